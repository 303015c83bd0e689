"""Reading one probability from a mechanism, which may have computed it in floating point."""

import functools
import math
import reprlib
from fractions import Fraction
from numbers import Real
from typing import Any

from audit.model.errors import InputError, OutcomeError
from audit.model.numbers import Number, exact, quotient, simplify

DOUBLE_TOLERANCE = Fraction(1, 10**9)
SINGLE_TOLERANCE = Fraction(1, 10**5)


def tolerance_of(raw: object) -> Number:
    """Say how far a number can be trusted: 0 unless it is a float."""
    if not isinstance(raw, Real) or hasattr(raw, "denominator"):
        return 0
    return SINGLE_TOLERANCE if getattr(raw, "itemsize", 8) < 8 else DOUBLE_TOLERANCE


def read_probability(raw: Any) -> tuple[Number, Number]:
    """Return `raw` as an exact number in [0, 1], and how far it can be trusted (0 if it was exact)."""
    if type(raw) is int or type(raw) is Fraction:
        number = simplify(raw)
    elif tolerance := tolerance_of(raw):
        return _read_float(float(raw), tolerance is SINGLE_TOLERANCE)
    else:
        try:
            number = int(raw) if isinstance(raw, bool) or getattr(raw, "dtype", None) == "bool" else exact(raw)
        except (InputError, TypeError):
            raise OutcomeError(f"{reprlib.repr(raw)} is not a probability") from None
    if not 0 <= number.numerator <= number.denominator:
        raise OutcomeError(f"the probability {number} is outside 0..1")
    return number, 0


@functools.lru_cache(maxsize=1 << 16)
def _read_float(raw: float, single_precision: bool) -> tuple[Number, Number]:
    tolerance = SINGLE_TOLERANCE if single_precision else DOUBLE_TOLERANCE
    if not math.isfinite(raw) or not -tolerance <= raw <= 1 + tolerance:
        raise OutcomeError(f"the probability {raw} is outside 0..1")
    number = Fraction(min(max(raw, 0.0), 1.0))
    # Reading 0.3333333333333333 as 1/3 keeps witnesses legible and menus small.
    simple = number.limit_denominator(1000)
    if abs(simple - number) <= tolerance / 100:
        return simplify(simple), tolerance
    return quotient(round(number * 10**15), 10**15), tolerance
