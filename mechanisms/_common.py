"""Small steps that several mechanisms share."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias, TypeVar

from audit import Lottery, Number, Shares, Valuations

Bundles: TypeAlias = list[list[int]]
Entry = TypeVar("Entry")


def ranking(values: Sequence[Number]) -> list[int]:
    """Order the indices from best to worst, the lower index first among equals."""
    return sorted(range(len(values)), key=values.__getitem__, reverse=True)


def worth(values: Sequence[Number], bundle: Iterable[int]) -> Number:
    return sum(values[g] for g in bundle)


def padded(values: Sequence[Number], multiple: int) -> list[Number]:
    """Append dummies of value 0 until the length is a multiple of `multiple`."""
    return [*values, *[0] * (-len(values) % multiple)]


def blocks(entries: Sequence[Entry], size: int) -> list[Sequence[Entry]]:
    return [entries[start : start + size] for start in range(0, len(entries), size)]


def equal_division(values: Valuations) -> Shares:
    n, m = len(values), len(values[0])
    return Shares([[Fraction(1, n)] * m] * n)


def uniform_lottery(allocations: Sequence[Sequence[Iterable[int]]], items: int) -> Lottery:
    """Draw each allocation with the same probability. Indices from `items` up are dummies, and are dropped."""
    chance = Fraction(1, len(allocations))
    return Lottery((chance, [[g for g in bundle if g < items] for bundle in bundles]) for bundles in allocations)


def rotations(parts: Bundles) -> list[Bundles]:
    """Return n allocations in which every agent receives every part once."""
    return [parts[k:] + parts[:k] for k in range(len(parts))]
