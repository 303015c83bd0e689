"""Profiles: what every agent says every item is worth."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from audit.model.errors import InputError
from audit.model.numbers import Number, counted, non_negative, simplify

Row: TypeAlias = tuple[Number, ...]
Profile: TypeAlias = tuple[Row, ...]
Valuations: TypeAlias = Sequence[Sequence[Number]]


def as_profile(matrix: Any) -> Profile:
    """Check a matrix of values from outside and make it exact."""
    rows = [
        _listed(row, f"agent {i + 1}'s values must be a list, one value an item")
        for i, row in enumerate(_listed(matrix, "valuations must be a list of rows, one row an agent"))
    ]
    if not rows or not any(rows):
        raise InputError("valuations need at least one agent and one item")
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(f"agent {i + 1} has {counted(len(row), 'value')} but agent 1 has {len(rows[0])}")
    return tuple(
        tuple(read_cell(raw, f"agent {i + 1}, item {g + 1}") for g, raw in enumerate(row)) for i, row in enumerate(rows)
    )


def read_cell(raw: object, place: str) -> Number:
    try:
        return non_negative(raw)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _listed(raw: Any, complaint: str) -> list[Any]:
    if isinstance(raw, str | bytes | Mapping | set | frozenset) or not isinstance(raw, Iterable):
        raise InputError(complaint)
    return list(raw)


def with_report(profile: Profile, agent: int, report: Row) -> Profile:
    return (*profile[:agent], report, *profile[agent + 1 :])


def bundle_value(values: Row, bundle: Iterable[int]) -> Number:
    return simplify(sum(map(values.__getitem__, bundle)))


def expected_value(values: Row, shares: Row) -> Number:
    return simplify(sum(value * share for value, share in zip(values, shares, strict=True) if share))


def profile_text(profile: Profile) -> str:
    """Write a profile on one line, for an error message."""
    if len(profile) * len(profile[0]) > 400:
        return f"of {counted(len(profile), 'agent')} and {counted(len(profile[0]), 'item')}"
    return "[" + ", ".join("[" + ", ".join(map(str, row)) + "]" for row in profile) + "]"
