"""The outcome table: a mechanism's answer on every profile of a grid."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.model.deadline import Deadline
from audit.model.domain import Grid
from audit.model.numbers import Number, counted
from audit.model.outcome import Outcome
from audit.model.profile import Profile, Row
from audit.model.reports import ReportSpace
from audit.model.runner import Runner
from audit.search.exhaustive.calls import Calls, call_all
from audit.search.parallel import map_chunks, progress_bar

Array: TypeAlias = NDArray[Any]

MAX_PROFILES = 200_000_000  # four bytes each
MAX_ROW_CELLS = 20_000_000  # one agent's reports are listed in memory
MAX_OUTCOME_CELLS = 20_000_000  # and so are the distinct outcomes
CHUNK = 8192
NOT_REACHED = -1


def fits(grid: Grid) -> bool:
    """Say, from arithmetic alone, whether the grid can be tabulated."""
    return (
        grid.profiles is not None
        and grid.profiles <= MAX_PROFILES
        and max(grid.reports.count or 0, grid.agents) * grid.items <= MAX_ROW_CELLS
    )


@functools.lru_cache(maxsize=1)
def _rows(reports: ReportSpace) -> list[Row]:
    return list(reports)


@dataclass(frozen=True)
class Numbering:
    """Numbers a grid's profiles in lexicographic order: agent 0's report is the leading digit."""

    grid: Grid

    @property
    def rows(self) -> list[Row]:
        return _rows(self.grid.reports)

    def stride(self, agent: int) -> int:
        """How far apart two profiles are that differ by one step in this agent's report."""
        return int(len(self.rows) ** (self.grid.agents - 1 - agent))

    def row_numbers(self, indices: Any, agent: int) -> Any:
        return indices // self.stride(agent) % len(self.rows)

    def profile(self, index: int) -> Profile:
        rows = self.rows
        return tuple(rows[self.row_numbers(index, i)] for i in range(self.grid.agents))

    def profiles(self, span: range) -> Iterator[Profile]:
        rows = self.rows
        for start in range(span.start - span.start % len(rows), span.stop, len(rows)):
            others = [(row,) for row in self.profile(start)[:-1]]
            yield from itertools.product(*others, rows[max(span.start - start, 0) : span.stop - start])

    @functools.cached_property
    def row_weights(self) -> Array:
        """How far from simple each report is. Squares of ranks prefer (1, 1) to (2, 0)."""
        rank = functools.cache(self.grid.values.rank)
        return np.array([sum(rank(value) ** 2 for value in row) for row in self.rows], dtype=float)

    def weights(self, indices: Array) -> Array:
        """The simplest witness is the one of least weight, and then of least index."""
        by_agent = (self.row_weights[self.row_numbers(indices, i)] for i in range(self.grid.agents))
        return sum(by_agent, start=np.zeros(len(indices)))


@dataclass(frozen=True)
class OutcomeTable:
    """`outcomes[ids[k]]` is the outcome of profile k. The first `reached` profiles are filled in."""

    numbering: Numbering
    ids: Array
    outcomes: list[Outcome]
    reached: int
    stopped_by: str | None

    @property
    def tolerance(self) -> Number:
        return max((outcome.tolerance for outcome in self.outcomes), default=0)

    @property
    def coverage(self) -> str:
        whole = counted(len(self.ids), "profile")
        return f"{self.reached:,} of {whole}" if self.stopped_by else whole


def spans(total: int, size: int) -> Iterator[range]:
    return (range(start, min(start + size, total)) for start in range(0, total, size))


def tabulate(runner: Runner, grid: Grid, *, lottery: bool, jobs: int, deadline: Deadline) -> OutcomeTable:
    assert grid.profiles is not None
    numbering = Numbering(grid)
    ids = np.full(grid.profiles, NOT_REACHED, dtype=np.int32)
    numbers: dict[Outcome, int] = {}
    reached, stopped_by = 0, None
    work = functools.partial(_call_span, runner, grid, lottery, deadline)
    results = map_chunks(work, spans(len(ids), CHUNK), jobs if len(ids) > CHUNK else 1)
    with progress_bar(len(ids), "profiles", runner.name) as bar:
        for span, calls in zip(spans(len(ids), CHUNK), results, strict=True):
            renumber = np.array([numbers.setdefault(outcome, len(numbers)) for outcome in calls.outcomes])
            reached += len(calls.ids)
            ids[span.start : reached] = renumber[calls.ids]
            bar.update(len(span))
            if reached < span.stop:
                stopped_by = "the time limit passed"
            elif reached < len(ids) and len(numbers) * grid.agents * grid.items > MAX_OUTCOME_CELLS:
                stopped_by = f"the mechanism has too many distinct outcomes to keep ({len(numbers):,} so far)"
            if stopped_by:
                results.close()
                break
    return OutcomeTable(numbering, ids, list(numbers), reached, stopped_by)


def _call_span(runner: Runner, grid: Grid, lottery: bool, deadline: Deadline, span: range) -> Calls:
    return call_all(runner, list(Numbering(grid).profiles(span)), lottery, deadline)
