"""What a new user does first, with an installation that has no checkout behind it."""

import subprocess
import sys
from pathlib import Path

import audit

RULE = """
def rule(values, rng):
    return {rng.randrange(len(values)): range(len(values[0]))}
"""


def command(folder, line):
    return subprocess.run(
        [Path(sys.executable).with_name("misreport"), *line.split()], cwd=folder, capture_output=True, text=True
    )


def test_it_is_the_installed_copy():
    assert Path(audit.__file__).is_relative_to(sys.prefix)


def test_the_paper_s_claims_are_shipped(tmp_path):
    assert command(tmp_path, "reproduce tie-breaking no-truthful-efx").stdout.endswith("2 of 2 as expected\n")


def test_a_user_s_own_file_and_its_page(tmp_path):
    (tmp_path / "mechanisms.py").write_text(RULE)
    ran = command(tmp_path, "check mechanisms.py:rule --agents 2 --items 2 --values 0,1 --property truthful,ef1 --json")
    (tmp_path / "saved.json").write_text(ran.stdout)
    assert [check.verdict for check in audit.read_report(tmp_path / "saved.json")] == ["holds", "violated"]
    assert command(tmp_path, "report saved.json --html page.html").returncode == 0
    assert "envies" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_plug_in_is_registered(misreport):
    assert misreport.assert_violated("round-robin", audit.Grid(2, 3, [0, 1, 2]), "truthful")["truthful"].max_gain == 2
