"""A real Dask scheduler and workers on loopback. The workers start in a folder without the user's files."""

import json
import os
import signal
import subprocess

import pytest

from audit.sweep import dispatch

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture
def address(project, monkeypatch):
    # Even without its dashboard, the scheduler serves a few HTTP routes; keep them on loopback too.
    listen = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card = project.home / "scheduler.json"
    project.start("dask", "scheduler", *listen, "--port", "0", "--scheduler-file", card, **QUIET)
    project.wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    with monkeypatch.context() as patch:
        (project.home / "elsewhere").mkdir()
        patch.setattr(project, "home", project.home / "elsewhere")
        for _ in range(2):
            project.start("dask", "worker", address, *listen, "--nthreads", "1", "--no-nanny", **QUIET)
    return address


def test_a_worker_dies_in_the_middle(project, cli, address):
    sweep, _, dask_worker = project.start_held_sweep("--scheduler", address)
    assert dask_worker in [process.pid for process in project.processes[1:3]]
    os.kill(dask_worker, signal.SIGKILL)
    project.open_gate()
    assert sweep.wait() == 0, sweep.stderr.read()
    cli("sweep s.toml --out local")
    assert project.results("out") == project.results("local")


def test_a_single_worker_does_the_work(project, cli, write, address):
    project.processes[2].kill()
    write("s.toml", (project.home / "s.toml").read_text().replace("items = 5", "items = 2"))
    assert cli(f"sweep s.toml --out out --scheduler {address}").status == 0
    assert {int(call[1]) for call in project.calls()} == {project.processes[1].pid}


def test_a_cluster_that_stops_working_is_not_waited_for(project, cli, address, monkeypatch):
    monkeypatch.setattr(dispatch, "STALL_SECONDS", 2)
    for worker in project.processes[1:]:
        worker.kill()
    ran = cli(f"sweep s.toml --out out --scheduler {address}")
    assert (ran.status, "the cluster failed" in ran.err) == (2, True)
