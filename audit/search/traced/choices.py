"""Choices: which of several keys is the largest or smallest, recorded as one many-way split."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from audit.search.lattice import Atom, between, exceeds
from audit.search.traced.forms import Form, difference


class Key(NamedTuple):
    """An exact number, and a fixed tuple that breaks its ties."""

    form: Form
    variable: int | None
    tie_break: tuple[Any, ...]


@dataclass(frozen=True)
class Choice:
    """Exactly one key wins at any point, the earliest among equals. `winner` did in this run."""

    keys: list[Key]
    largest: bool
    winner: int

    def atoms_for(self, candidate: int) -> list[Atom]:
        """Return the conditions under which a candidate wins."""
        own = self.keys[candidate]
        return [
            _above(own, rival, candidate < k) if self.largest else _above(rival, own, candidate < k)
            for k, rival in enumerate(self.keys)
            if k != candidate
        ]


def _above(upper: Key, lower: Key, wins_full_tie: bool) -> Atom:
    or_equal = upper.tie_break > lower.tie_break or (wins_full_tie and upper.tie_break == lower.tie_break)
    if upper.variable is not None and lower.variable is not None and upper.variable != lower.variable:
        return between(upper.variable, lower.variable, 1), 0 if or_equal else 1
    weights, constant = difference(upper.form, lower.form)
    return exceeds(weights, -constant, or_equal=or_equal)
