import errno
import os
import signal

import pytest

import audit


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as status:
            return status.read().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize(("how", "status", "jobs"), [(signal.SIGINT, 130, "2"), (signal.SIGKILL, -9, "1")])
def test_an_interrupted_sweep_goes_on(project, cli, how, status, jobs):
    sweep, worker, _ = project.start_held_sweep("--jobs", jobs)
    project.wait_for(lambda: list(project.home.glob("out/.work/chunks/*/8192-*")))
    assert "another sweep is writing" in cli("sweep s.toml --out out").cause
    sweep.send_signal(how)
    assert "Traceback" not in sweep.communicate()[1]
    assert sweep.returncode == status
    project.wait_for(lambda: not is_running(worker))
    with pytest.raises(audit.InputError, match="has not finished"):
        audit.read_sweep("out")

    project.open_gate()
    project.forget_calls()
    assert cli("sweep s.toml --out out").status == 0
    entered = {call[2] for call in project.calls()}
    assert "[2, 0]" in entered
    assert "[0, 2]" not in entered  # the second chunk was saved
    cli("sweep s.toml --out fresh")
    assert project.results("out") == project.results("fresh")


def test_a_killed_worker_is_replaced(project):
    sweep, worker, _ = project.start_held_sweep()
    os.kill(worker, signal.SIGKILL)
    project.open_gate()
    assert sweep.wait() == 0
    assert audit.read_sweep(project.home / "out").violations[0] == 15_099


def test_a_full_disk_loses_nothing(project, cli, monkeypatch):
    fsync, room = os.fsync, iter(range(4))

    def filling(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", filling)
        ran = cli("sweep s.toml --out out")
    assert (ran.status, ran.out) == (2, "")
    assert "No space left on device; finished work is kept" in ran.err
    kept = sorted(path.name for path in (project.home / "out").rglob("*") if path.is_file())
    assert kept == [".gitignore", "0-8192", "16384-24576", "8192-16384", "lock", "sweep.json"]

    next((project.home / "out").rglob("0-8192")).write_bytes(b"damaged")
    assert "42,665 profiles left" in cli("sweep s.toml --out out").err
    assert audit.read_sweep("out").violations[0] == 15_099


def test_finished_work_is_reused_and_stale_work_is_not(project, cli, write):
    scenario = (project.home / "s.toml").read_text().replace("items = 5", "items = 3")

    def reruns(changed_file=None, old="", new=""):
        if changed_file:
            write(changed_file, (project.home / changed_file).read_text().replace(old, new))
        project.forget_calls()
        assert cli("sweep s.toml --out out").status == 0
        return bool(project.calls())

    write("s.toml", scenario)
    assert reruns()
    before = project.results("out")
    assert not reruns()
    assert project.results("out") == before
    assert reruns("s.toml", "0,1,2", "0,1,3")
    assert not set(before) & set(project.results("out")) - {"results.csv"}
    assert reruns("rules/my.py", "0.02", "0.03")
    assert reruns("rules/helper.py", "max(left", "min(left")
    assert reruns("s.toml", "format = 1", "format = 1\nseed = 5")
    assert not reruns("s.toml", "format = 1", "format = 1  # a comment")


@pytest.mark.parametrize("names", [["results.csv"], ["results.csv", "sweep.json"]])
def test_a_folder_with_other_files_is_left_alone(project, cli, write, names):
    for name in names:
        write(f"out/{name}", '{"format": 1}')
    assert "not a sweep's" in cli("sweep s.toml --out out").cause
    assert {path.name: path.read_text() for path in (project.home / "out").iterdir()} == dict.fromkeys(
        names, '{"format": 1}'
    )


def test_a_worker_stuck_in_c_dies_with_the_sweep(project, write):
    rule = (project.home / "rules/my.py").read_text()
    write("rules/my.py", rule.replace("time.sleep(0.02)", "__import__('ctypes').PyDLL(None).sleep(999)"))
    sweep, worker, _ = project.start_held_sweep()
    folder = os.readlink(f"/proc/{worker}/cwd")
    sweep.terminate()
    project.wait_for(lambda: not is_running(worker))
    assert not os.path.exists(folder)
