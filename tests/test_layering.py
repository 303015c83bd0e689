"""The directions in which the packages may import each other."""

import ast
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


def test_the_auditor_imports_no_mechanism():
    assert not [name for name in imports("audit") if name.startswith("misreport_mechanisms")]


def test_the_model_imports_no_other_part():
    assert all(name.startswith("audit.model") for name in imports("audit/model") if name.startswith("audit"))


def test_mechanisms_use_public_names_only():
    assert {name for name in imports("misreport_mechanisms") if name.startswith("audit")} == {"audit"}


def test_heavy_libraries_load_on_first_use():
    script = "import sys, audit.cli.check; from audit import *; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "ortools", "joblib", "pydantic", "scipy", "networkx", "pandas", "misreport_mechanisms"} & set(
        loaded
    )


def test_the_verifier_shares_no_code_with_the_model_builder():
    assert not [
        name for name in imports("audit/certificates") if name.startswith(("audit.existence", "highspy", "scipy"))
    ]
    assert not [name for name in imports("audit/existence") if name.startswith("audit.certificates")]
