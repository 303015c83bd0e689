"""Sweeps from Python."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas


def run_sweep(
    scenario: str | os.PathLike[str], out: str | os.PathLike[str], *, jobs: int = 1, scheduler: str | None = None
) -> "pandas.DataFrame":
    """Run a scenario file into the folder `out`, going on from whatever work is there, and return its table.

    jobs:      processes on this machine, or -1 for every core.
    scheduler: the address of a Dask scheduler whose workers should call the mechanisms instead.
    """
    from audit.sweep.results import sweep

    sweep(Path(scenario), Path(out), jobs, scheduler)
    return read_sweep(out)


def read_sweep(out: str | os.PathLike[str]) -> "pandas.DataFrame":
    """Return the table of a finished sweep. docs/sweeps.md describes its columns."""
    from audit.sweep.rows import to_data_frame
    from audit.sweep.stored import finished_table

    return to_data_frame(finished_table(Path(out)))
