"""Truthfulness from the outcome table.

With the others' reports fixed, an agent faces a menu: the shares that her reports lead to. The mechanism is
truthful there if every true valuation's own entry is a best one. That is one integer matrix product a menu,
and no further call of the mechanism.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from audit.model.deadline import Deadline, OutOfTime
from audit.model.numbers import Number, Ratio, common_denominator, quotient, ratio, scaled
from audit.model.profile import Row, expected_value
from audit.search.evidence import Evidence, Lie, distance
from audit.search.exhaustive.table import NOT_REACHED, Array, OutcomeTable, spans

_BLOCK_CELLS = 1 << 20
_MAX_REMEMBERED_BYTES = 1 << 27
_INT64_LIMIT = 2**63


@dataclass(frozen=True)
class _Verdict:
    """The manipulable true valuations of one menu. Each is named by its row number."""

    count: int
    simplest: int
    gain: Number
    largest_gain: int
    ratio: Ratio
    largest_ratio: int


class Menus:
    """One agent's view of the table."""

    def __init__(self, table: OutcomeTable, agent: int) -> None:
        self.table, self.agent, self.tolerance = table, agent, table.tolerance
        self.rows, self.stride = table.numbering.rows, table.numbering.stride(agent)
        numbers: dict[Row, int] = {}
        entries = [numbers.setdefault(outcome.shares[agent], len(numbers)) for outcome in table.outcomes]
        # A profile that was not reached has id -1, and so gets the last entry here: no share of anything.
        self.unknown = len(numbers)
        self.entry_of = np.array([*entries, self.unknown], dtype=np.min_scalar_type(self.unknown))
        self.entries: list[Row] = [*numbers, (0,) * len(self.rows[0])]
        self._denominators = [common_denominator(entry) for entry in self.entries]
        self._numerators = list(map(scaled, self.entries, self._denominators))
        self.unit = table.numbering.grid.values.denominator
        values = [scaled(row, self.unit) for row in self.rows]
        self._totals = [sum(row) for row in values]
        self._largest_total = max(max(self._totals), 1)
        self._values = np.array(values, dtype=np.int64 if self._largest_total < _INT64_LIMIT else object)

    def blocks(self) -> Iterator[tuple[Array, Array]]:
        """Yield `(starts, menus)`: `menus[k, row]` is her entry at profile `starts[k] + row * stride`."""
        reports = len(self.rows)
        by_report = self.table.ids.reshape(-1, reports, self.stride)
        for span in spans(len(self.table.ids) // reports, _BLOCK_CELLS // reports + 1):
            before, after = np.divmod(np.arange(span.start, span.stop), self.stride)
            starts = before * reports * self.stride + after
            if starts[0] >= self.table.reached:
                return
            yield starts, self.entry_of[by_report[before, :, after]]

    def utilities(self, entries: Array, rows: range, whole: int) -> Array:
        """Return `[true valuation, entry]` in units of 1 / (`unit` * `whole`), leaving int64 if need be."""
        dtype = np.int64 if self._largest_total * whole < _INT64_LIMIT else object
        shares = [[x * (whole // self._denominators[e]) for x in self._numerators[e]] for e in entries.tolist()]
        product: Array = self._values[rows.start : rows.stop].astype(dtype, copy=False) @ np.array(shares, dtype).T
        return product

    def whole(self, entries: Array) -> int:
        return math.lcm(*(self._denominators[e] for e in entries.tolist()))

    def noise(self, whole: int) -> Array | int:
        """For each true valuation, the largest difference of utilities that float rounding could explain."""
        if not self.tolerance:
            return 0
        top, bottom = self.tolerance.numerator * whole, self.tolerance.denominator
        return np.array([total * top // bottom for total in self._totals], dtype=object)

    def judge(self, menu: Array, deadline: Deadline) -> _Verdict | None:
        entries, own_entry = np.unique(menu, return_inverse=True)
        if len(entries) == 1:
            return None
        whole = self.whole(entries)
        bests, truths = [], []
        for rows in spans(len(menu), _BLOCK_CELLS // len(entries) + 1):
            deadline.enforce()
            utilities = self.utilities(entries, rows, whole)
            bests.append(utilities.max(axis=1))
            truths.append(utilities[np.arange(len(rows)), own_entry[rows.start : rows.stop]])
        best, truth = np.concatenate(bests), np.concatenate(truths)
        liars = np.flatnonzero((best - truth > self.noise(whole)) & (menu != self.unknown))
        if not len(liars):
            return None
        best, truth = best[liars], truth[liars]
        top_gain, top_ratio = int(np.argmax(best - truth)), _argmax_ratio(best, truth)
        return _Verdict(
            count=len(liars),
            simplest=int(liars[np.argmin(self.table.numbering.row_weights[liars])]),
            gain=quotient(int(best[top_gain] - truth[top_gain]), whole * self.unit),
            largest_gain=int(liars[top_gain]),
            ratio=ratio(int(best[top_ratio]), int(truth[top_ratio])),
            largest_ratio=int(liars[top_ratio]),
        )

    def best_lie(self, index: int) -> Lie:
        """Return, of her most profitable lies at a profile, the one nearest to the truth."""
        profile = self.table.numbering.profile(index)
        values, own_row = profile[self.agent], self.table.numbering.row_numbers(index, self.agent)
        ids = self.table.ids[index - own_row * self.stride :: self.stride][: len(self.rows)]
        menu = self.entry_of[ids].tolist()
        worth = {entry: expected_value(values, self.entries[entry]) for entry in set(menu)}
        best = max(worth.values())
        reports = (self.rows[k] for k in np.flatnonzero(ids != NOT_REACHED) if worth[menu[k]] == best)
        report = min(reports, key=lambda report: distance(report, values))
        return Lie(profile, self.agent, report, best - worth[menu[own_row]])


def _argmax_ratio(best: Array, truth: Array) -> int:
    if not truth.all():
        return int(np.argmin(truth))
    candidates = np.arange(len(best))
    if best.dtype != object:  # floats only narrow the field
        rough = best / truth
        candidates = candidates[rough >= rough.max() * (1 - 1e-12)]
    pairs = dict(zip(zip(best[candidates].tolist(), truth[candidates].tolist(), strict=True), candidates, strict=True))
    return int(pairs[max(pairs, key=lambda pair: Fraction(*pair))])


def _manipulable_menus(menus: Menus, deadline: Deadline) -> Iterator[tuple[int, float, _Verdict]]:
    """Yield each manipulable menu's first profile, that profile's weight, and the verdict."""
    verdicts: dict[bytes, _Verdict | None] = {}  # identical menus are checked once
    for starts, block in menus.blocks():
        deadline.enforce()
        if len(verdicts) * block[0].nbytes > _MAX_REMEMBERED_BYTES:
            verdicts.clear()
        weights = menus.table.numbering.weights(starts)
        for start, weight, menu in zip(starts.tolist(), weights.tolist(), block, strict=True):
            key = menu.tobytes()
            if key not in verdicts:
                verdicts[key] = menus.judge(menu, deadline)
            if verdict := verdicts[key]:
                yield start, weight, verdict


def find_lies(table: OutcomeTable, deadline: Deadline) -> Evidence:
    """Count the manipulable (profile, agent) pairs; propose the simplest, the largest gain and largest ratio."""
    evidence = Evidence("exhaustive", table.coverage, tolerance=table.tolerance)
    row_weights = table.numbering.row_weights.tolist()
    count = 0
    leaders: dict[str, tuple[Ratio, int, Menus]] = {}

    def enter(contest: str, score: Ratio, index: int, menus: Menus) -> None:
        if contest not in leaders or score > leaders[contest][0]:
            leaders[contest] = score, index, menus

    stopped_by = table.stopped_by
    try:
        for agent in range(table.numbering.grid.agents if len(row_weights) > 1 else 0):
            menus = Menus(table, agent)
            for start, weight, verdict in _manipulable_menus(menus, deadline):
                count += verdict.count
                # The first profile has her first row, whose weight gives way to that of her true one.
                weight += row_weights[verdict.simplest] - row_weights[0]
                enter("simplest", -weight, start + verdict.simplest * menus.stride, menus)
                enter("gain", verdict.gain, start + verdict.largest_gain * menus.stride, menus)
                enter("ratio", verdict.ratio, start + verdict.largest_ratio * menus.stride, menus)
    except OutOfTime:
        stopped_by = stopped_by or "the time limit passed while the menus were being checked"
    evidence.lies = [menus.best_lie(index) for _, index, menus in leaders.values()]
    if stopped_by:
        evidence.notes.append(stopped_by)
    else:
        evidence.complete, evidence.violations = True, count
    return evidence
