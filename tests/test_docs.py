"""The manual's examples run, and print what it shows."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(\w+)\n(.*?)```", flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples(page, cli, write):
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if named := re.match(r"# (\S+\.\w+)\n", block):
            write(named[1], block.removeprefix(named[0]))
        elif language == "python":
            exec(compile(block, page.name, "exec"), {"__name__": "example"})
        elif language == "toml" and "statement" in block:
            assert cli("reproduce", write("claim.toml", block)).status == 0
        for arguments in re.findall(r"^\$ pytest (.*)", block, flags=re.MULTILINE):
            subprocess.run([sys.executable, "-m", "pytest", *shlex.split(arguments)], check=True)
        for line, shown in re.findall(r"^\$ misreport (.*)\n((?:[^$\n].*\n|\n)*)", block, flags=re.MULTILINE):
            command, _, saved_as = line.partition(" > ")
            ran = cli("", *shlex.split(command))
            assert ran.status in ((0, 1) if command.startswith("check") else (0,)), ran.err
            assert shown in ("", ran.out)
            if saved_as:
                write(saved_as, ran.out)
