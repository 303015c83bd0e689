"""Kills a worker's process group, and removes its folder, once the supervisor is gone.

It is a process of its own, because the worker may be stuck in C with no way to notice. It reads a pipe whose only
writer is the supervisor, so the read ends however the supervisor does. It imports nothing of the auditor's.
"""

import os
import shutil
import signal
import sys

if __name__ == "__main__":
    lifeline, folder = int(sys.argv[1]), sys.argv[2]
    os.read(lifeline, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)
