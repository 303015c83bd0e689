"""The supervised process: it takes tasks from a pipe until its parent goes away."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from audit.loading import load
from audit.model.blame import describe
from audit.model.errors import AuditError, InputError, Undefined
from audit.model.runner import Runner
from audit.sweep.heartbeat import Heartbeat
from audit.sweep.jobs import Failure, Job
from audit.sweep.sources import package_digest

_IDLE_SECONDS = 120  # on a cluster, no one tells this process that the sweep is over


def serve(pipe: Connection, heartbeat: Heartbeat) -> None:
    Runner.observer = heartbeat
    verified: set[str] = set()
    with contextlib.suppress(EOFError, ConnectionError):
        while pipe.poll(_IDLE_SECONDS):
            task, job, arguments = pipe.recv()
            pipe.send(_perform(task, job, arguments, heartbeat, verified))


def _perform(task: Callable[..., Any], job: Job, arguments: Any, heartbeat: Heartbeat, verified: set[str]) -> Any:
    try:
        if job.source.fingerprint not in verified:
            _load_verified(job, heartbeat)
            verified.add(job.source.fingerprint)
        return task(job, *arguments)
    except AuditError as error:
        return Failure(str(error), undefined=isinstance(error, Undefined), bad_input=isinstance(error, InputError))
    except Exception as error:
        return Failure(f"internal error: {describe(error)}")


def _load_verified(job: Job, heartbeat: Heartbeat) -> None:
    for package, expected in {"audit": job.auditor, **job.source.installed}.items():
        if package_digest(package) != expected:
            raise AuditError(f"the package {package!r} on a worker differs from the one that started the sweep")
    heartbeat.begin(None)  # importing the user's file can hang too
    try:
        load(job.source.local_name)
    finally:
        heartbeat.end()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


if __name__ == "__main__":
    pipe_descriptor, heartbeat_descriptor, parent = map(int, sys.argv[1:])
    threading.Thread(target=_exit_with, args=[parent], daemon=True).start()
    serve(Connection(pipe_descriptor), Heartbeat(heartbeat_descriptor))
