import subprocess
import sys
import time

import pytest

# Round robin with a side channel: it logs each chunk that it enters, and waits at a gate while one exists.
LOGGING_RULE = """
import os, pathlib, time
import helper
HOME = pathlib.Path({home!r})
def rule(values):
    if not any(values[1]) and not any(values[0][2:]):
        with (HOME / "calls").open("a") as log:
            print(os.getpid(), os.getppid(), values[0][:2], sep=";", file=log)
        while values[0][:2] == [2, 0] and (HOME / "gate").exists():
            time.sleep(0.02)
    return helper.round_robin(values)
"""
HELPER = """
def round_robin(values):
    left, bundles = list(range(len(values[0]))), [[] for _ in values]
    for turn in range(len(left)):
        best = max(left, key=values[turn % 2].__getitem__)
        left.remove(best)
        bundles[turn % 2].append(best)
    return bundles
"""
SCENARIO = """
format = 1
properties = ["truthful", "efx"]
[[mechanism]]
name = "rules/my.py:rule"
[[grid]]
agents = 2
items = 5
values = "0,1,2"
"""


class Project:
    """A user's folder with a sweep of eight chunks, which can be held up in its fifth."""

    def __init__(self, home, write):
        self.home, self.processes = home, []
        write("rules/my.py", LOGGING_RULE.format(home=str(home)))
        write("rules/helper.py", HELPER)
        write("s.toml", SCENARIO)

    def start(self, *command, **options):
        process = subprocess.Popen([sys.executable, "-m", *command], cwd=self.home, text=True, **options)
        self.processes.append(process)
        return process

    def start_held_sweep(self, *flags):
        """Return the sweep, and the ids of the process at the gate and of its parent."""
        (self.home / "gate").touch()
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        sweep = self.start("audit", "sweep", "s.toml", "--out", "out", *flags, **pipes)
        held = self.wait_for(lambda: [call for call in self.calls() if call[2] == "[2, 0]"])[0]
        return sweep, int(held[0]), int(held[1])

    def open_gate(self):
        (self.home / "gate").unlink()

    def calls(self):
        log = self.home / "calls"
        return [line.split(";") for line in log.read_text().split("\n")[:-1]] if log.exists() else []

    def forget_calls(self):
        (self.home / "calls").unlink(missing_ok=True)

    def results(self, out):
        paths = [self.home / out / "results.csv", *sorted((self.home / out / "witnesses").iterdir())]
        return {path.name: path.read_text() for path in paths}

    @staticmethod
    def wait_for(condition):
        patience = time.monotonic() + 90
        while not (result := condition()):
            assert time.monotonic() < patience
            time.sleep(0.05)
        return result


@pytest.fixture
def project(tmp_path, write):
    made = Project(tmp_path, write)
    yield made
    for process in made.processes:
        process.kill()
        process.communicate()
