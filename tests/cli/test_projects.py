"""Mechanisms as they lie in other people's projects."""

import json
import subprocess
import sys

import pytest

import audit

GRID = "--agents 2 --items 2 --values 0,1"
RULE = "{imports}\ndef rule(values):\n    return BUNDLES\n"
SCENARIO = """
format = 1
mechanism = [{{ name = "{}" }}, {{ name = "round-robin" }}]
grid = [{{ agents = 2, items = 2, values = "1" }}]
"""


@pytest.fixture
def python(tmp_path):
    """Run a fresh interpreter in the project, since these tests are about what has been imported."""

    def run(*arguments):
        ran = subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    return run


@pytest.mark.parametrize(
    ("name", "is_package", "imports"),
    [
        ("mechanisms/mine.py:rule", False, "from helper import BUNDLES"),
        ("mechanisms/mine.py:rule", False, "from mechanisms.helper import BUNDLES"),
        ("mechanisms/mine.py:rule", True, "from .helper import BUNDLES"),
        ("mechanisms/mine.py:rule", True, "from mechanisms.helper import BUNDLES"),
        ("mechanisms.mine:rule", True, "from .helper import BUNDLES"),
        ("mechanisms.mine:rule", False, "from .helper import BUNDLES"),
    ],
)
def test_a_project_s_own_mechanisms_package_beside_the_built_in_ones(write, python, name, is_package, imports):
    write("mechanisms/helper.py", "BUNDLES = [[1], [0]]")
    write("mechanisms/mine.py", RULE.format(imports=imports))
    if is_package:
        write("mechanisms/__init__.py", "")
    names = ["round-robin", name, "binary-nash"]
    script = f"import audit; print([audit.run(name, [[1, 0], [0, 1]]).shares[0] for name in {names}])"
    assert python("-P", "-c", script) == "[(1, 0), (0, 1), (1, 0)]\n"


def test_a_sweep_copies_a_file_s_whole_package(cli, write):
    write("src/mechanisms/__init__.py", "")
    write("src/mechanisms/mine.py", RULE.format(imports="from .helper import BUNDLES"))
    write("s.toml", 'properties = ["ef"]\n' + SCENARIO.format("src/mechanisms/mine.py:rule"))
    for bundles, verdict in (("[[1], [0]]", "holds"), ("[[], [0]]", "violated")):
        write("src/mechanisms/helper.py", f"BUNDLES = {bundles}")
        assert cli("sweep s.toml --out out --json").json["rows"][0]["verdict"] == verdict


def test_two_files_each_get_their_own_neighbour(cli, write):
    for folder, bundles in (("one", [[0], [1]]), ("other", [[1], [0]])):
        write(f"{folder}/same_name.py", f"BUNDLES = {bundles}")
        write(f"{folder}/early.py", RULE.format(imports="from same_name import BUNDLES"))
        write(f"{folder}/late.py", "def rule(values):\n    from same_name import BUNDLES\n    return BUNDLES")
    for file in ("early", "late", "late"):
        shares = [audit.run(f"{folder}/{file}.py:rule", [[1, 1]] * 2).shares[0] for folder in ("one", "other")]
        assert shares == [(1, 0), (0, 1)]


@pytest.mark.parametrize("command", [f"check my.py:rule {GRID}", "run my.py:rule v.json", "sweep s.toml --out out"])
def test_nothing_that_a_mechanism_prints_reaches_the_json(write, python, command):
    write("v.json", "[[1, 0], [0, 1]]")
    write("s.toml", SCENARIO.format("my.py:rule"))
    write(
        "my.py",
        """
        import atexit, ctypes, os, sys
        print("on import")
        atexit.register(print, "at exit")
        def rule(values):
            print("plain")
            sys.__stdout__.write("past the redirection")
            os.write(1, b"raw")
            ctypes.CDLL(None).printf(b"from C")
            return [[0], [1]]
        """,
    )
    assert json.loads(python("-m", "audit", *command.split(), "--json"))["format"] == 1


def test_a_missing_fairpyx_says_how_to_get_it(cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "fairpyx", None)
    assert 'pip install ".[fairpyx]"' in cli(f"check fairpyx:round_robin {GRID}").cause
    write("s.toml", SCENARIO.format("fairpyx:round_robin"))
    assert 'pip install ".[fairpyx]"' in cli("sweep s.toml --out out").cause
