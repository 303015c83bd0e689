"""The directions in which the packages may import each other."""

import ast
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module


def loaded_by(statement):
    script = f"import sys; {statement}; print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_the_auditor_imports_no_mechanism():
    assert not [name for name in imports("audit") if name.startswith("misreport_mechanisms")]


def test_the_model_imports_no_other_part():
    assert all(name.startswith("audit.model") for name in imports("audit/model") if name.startswith("audit"))


def test_the_notebook_hook_is_the_models_only_late_reference():
    late = [path.name for path in (ROOT / "audit/model").glob("*.py") if re.search(r'"audit\.\w+\.', path.read_text())]
    assert late == ["notebook.py"]
    assert not [name for name in loaded_by("import audit.model.verdict") if name.startswith("audit.report")]


def test_mechanisms_use_public_names_only():
    assert {name for name in imports("misreport_mechanisms") if name.startswith("audit")} == {"audit"}


def test_heavy_libraries_load_on_first_use():
    loaded = loaded_by("import audit.cli.check, audit.cli.report; from audit import *")
    heavy = {"numpy", "ortools", "joblib", "pydantic", "scipy", "networkx", "pandas", "jinja2", "matplotlib"}
    assert not {*heavy, "misreport_mechanisms"} & loaded


def test_the_verifier_shares_no_code_with_the_model_builder():
    assert not [
        name for name in imports("audit/certificates") if name.startswith(("audit.existence", "highspy", "scipy"))
    ]
    assert not [name for name in imports("audit/existence") if name.startswith("audit.certificates")]
