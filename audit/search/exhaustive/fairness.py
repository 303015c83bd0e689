"""Fairness and efficiency from the outcome table."""

import functools
from collections.abc import Iterator

import numpy as np

from audit.model.deadline import Deadline, OutOfTime
from audit.model.domain import Grid
from audit.model.outcome import Outcome
from audit.properties.base import Finding, Property, Unsettled
from audit.search.evidence import Evidence
from audit.search.exhaustive.numbering import Array, Numbering, spans
from audit.search.exhaustive.table import CHUNK, OutcomeTable
from audit.search.exhaustive.utilities import compact
from audit.search.parallel import map_chunks, progress_bar

# A profile's status is the largest of its agents'.
_PASSES, _UNSETTLED, _FAILS = range(3)
_BLOCK = 1 << 18
_MAX_REMEMBERED = 1 << 21


def find_failures(table: OutcomeTable, prop: Property, jobs: int, deadline: Deadline) -> Evidence:
    """Count the profiles that fail, and propose the simplest."""
    evidence = Evidence("exhaustive", table.coverage, tolerance=table.tolerance, notes=table.notes)
    statuses = _by_agent(table, prop, deadline) if prop.per_agent else _by_profile(table, prop, jobs, deadline)
    checked = failing = unsettled = 0
    simplest: list[tuple[float, int]] = []
    with progress_bar(table.reached, "profiles", prop.name) as bar:
        for status in statuses:
            indices = checked + np.flatnonzero(status == _FAILS)
            if len(indices):
                weights = table.numbering.weights(indices)
                simplest.append((weights.min(), int(indices[np.argmin(weights)])))
            checked += len(status)
            failing += len(indices)
            unsettled += int(np.count_nonzero(status == _UNSETTLED))
            bar.update(len(status))
    if simplest:
        index = min(simplest)[1]
        finding = prop.judge(table.numbering.profile(index), table.outcome_at(index), Deadline())
        evidence.failure = None if isinstance(finding, Unsettled) else finding
    if checked - unsettled < table.reached:
        evidence.notes.append(f"the time limit passed with {checked - unsettled:,} profiles checked")
    elif not table.stopped_by and bool(failing) == bool(evidence.failure):
        evidence.complete, evidence.violations = True, failing
    return evidence


def _status(finding: Finding | None) -> int:
    if finding is None:
        return _PASSES
    return _UNSETTLED if isinstance(finding, Unsettled) else _FAILS


def _by_agent(table: OutcomeTable, prop: Property, deadline: Deadline) -> Iterator[Array]:
    """Judge each (agent, her values, outcome) once, however many profiles share it."""
    numbering, outcomes = table.numbering, table.outcomes
    rows, n = numbering.rows, numbering.grid.agents

    @functools.lru_cache(maxsize=_MAX_REMEMBERED)
    def status_of(agent: int, case: int) -> int:
        deadline.enforce()
        row, outcome = divmod(case, len(outcomes))
        # The others' values play no part, so hers stand in for them.
        return _status(prop.judge((rows[row],) * n, outcomes[outcome], deadline, agent))

    for span in spans(table.reached, _BLOCK if deadline == Deadline() else CHUNK):
        indices, ids = np.arange(span.start, span.stop), table.ids(span) - 1
        status = np.full(len(span), _PASSES, dtype=np.int8)
        for i in range(n):
            keys, limit = numbering.row_numbers(indices, i) * len(outcomes) + ids, len(rows) * len(outcomes)
            cases, case_of = compact(keys, limit) if limit <= 4 * _BLOCK else np.unique(keys, return_inverse=True)
            try:
                judged = np.array([status_of(i, case) for case in cases.tolist()], dtype=np.int8)
            except OutOfTime:
                return
            status = np.maximum(status, judged[case_of])
        yield status


def _by_profile(table: OutcomeTable, prop: Property, jobs: int, deadline: Deadline) -> Iterator[Array]:
    chunks = (
        (span, [table.outcomes[number - 1] for number in table.ids(span).tolist()])
        for span in spans(table.reached, CHUNK)
    )
    work = functools.partial(_judge_span, table.numbering.grid, prop, deadline)
    for status in map_chunks(work, chunks, jobs if table.reached > CHUNK else 1):
        yield status
        if deadline.passed:
            return


def _judge_span(grid: Grid, prop: Property, deadline: Deadline, chunk: tuple[range, list[Outcome]]) -> Array:
    span, outcomes = chunk
    status = [
        _UNSETTLED if deadline.passed else _status(prop.judge(profile, outcome, deadline))
        for profile, outcome in zip(Numbering(grid).profiles(span), outcomes, strict=True)
    ]
    return np.array(status, dtype=np.int8)
