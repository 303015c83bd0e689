"""The manual's examples run."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, cli, write):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, flags=re.DOTALL):
        if named := re.match(r"# (\S+\.\w+)\n", block):
            write(named[1], block.removeprefix(named[0]))
        elif language == "python":
            exec(compile(block, page.name, "exec"), {"__name__": "example"})
        elif language == "toml" and "statement" in block:
            assert cli("reproduce", write("claim.toml", block)).status == 0
        for command, shown in re.findall(r"^\$ misreport (.*)\n((?:[^$].*\n|\n)*)", block, flags=re.MULTILINE):
            ran = cli("", *shlex.split(command))
            assert ran.status in (0, 1), ran.err
            assert shown in ("", ran.out)
