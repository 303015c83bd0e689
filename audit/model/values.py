"""Sets of values, which may be far too large to list."""

import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from audit.model.errors import InputError
from audit.model.numbers import Number, common_denominator, gap, non_negative

MAX_LISTED = 1_000_000


@dataclass(frozen=True)
class ValueSet:
    """Distinct values in ascending order. `count` stands in for `len`, which stops at 2^63."""

    levels: range | tuple[Number, ...]

    @classmethod
    def of(cls, source: "ValueSet | str | Iterable[Any]") -> "ValueSet":
        """Read numbers, a `range`, or text such as "0,1/2,1" or "0..1000"."""
        if isinstance(source, ValueSet):
            return source
        if isinstance(source, str):
            parts = [_parse_part(part) for part in source.split(",")]
        elif isinstance(source, Iterable):
            parts = [source if isinstance(source, range) else tuple(source)]
        else:
            raise InputError(f"values must be a list, a range or text such as '0..1000', not {source!r}")
        first = parts[0]
        if len(parts) == 1 and isinstance(first, range) and first and first.step == 1:
            non_negative(first.start)
            return cls(first)
        if any(part[MAX_LISTED:] for part in parts) or sum(map(len, parts)) > MAX_LISTED:
            raise InputError(f"more than {MAX_LISTED:,} values must be one range, such as 0..10000000")
        levels = tuple(sorted({non_negative(raw) for part in parts for raw in part}))
        if not levels:
            raise InputError("the set of values is empty")
        return cls(levels)

    @property
    def count(self) -> int:
        if isinstance(self.levels, range):
            return self.levels.stop - self.levels.start
        return len(self.levels)

    @property
    def denominator(self) -> int:
        return 1 if isinstance(self.levels, range) else common_denominator(self.levels)

    def rank(self, value: Number) -> int:
        """Count the values below `value`."""
        if isinstance(self.levels, range):
            return min(max(-((self.levels.start - value) // 1), 0), self.count)
        return bisect.bisect_left(self.levels, value)

    def nearest(self, value: Number) -> Number:
        above = min(self.rank(value), self.count - 1)
        return min(self[max(above - 1, 0)], self[above], key=lambda level: gap(level, value))

    def __getitem__(self, rank: int) -> Number:
        return self.levels[rank]

    def __iter__(self) -> Iterator[Number]:
        return iter(self.levels)

    def __contains__(self, value: Number) -> bool:
        rank = self.rank(value)
        return rank < self.count and self[rank] == value

    def __str__(self) -> str:
        if isinstance(self.levels, range):
            return f"{self[0]}..{self[-1]}"
        return ",".join(map(str, self.levels))


def _parse_part(text: str) -> range | tuple[Any, ...]:
    if ".." not in text:
        return (text,)
    low, high = map(non_negative, text.split("..", 1))
    if not isinstance(low, int) or not isinstance(high, int) or low > high:
        raise InputError(f"{text.strip()!r} is not a range of integers from low to high, such as 0..1000")
    return range(low, high + 1)
