"""Stand-ins for a few built-ins, in place during a traced run only.

`max`, `min` and `sorted` make many comparisons that do not affect their result. Their stand-ins record just
the result, as a choice, so that one region covers what would otherwise be hundreds. `type` and `Fraction` would
otherwise see the traced number's own class.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

from audit.search.traced.number import Traced, plain, record_choices

_ORDERED = (int, bool, Fraction, Traced)
_LONGEST_SORT = 16  # recording a sort as successive choices takes cubic time


def _is_number(key: Any) -> bool:
    return type(key) in _ORDERED or (type(key) is float and math.isfinite(key))


def _recorded_order(keys: list[Any], largest: bool, count: int) -> list[int] | None:
    """Return the first `count` indices in order and record why; or None, for keys that need the real built-in."""
    rows = [key if type(key) is tuple else (key,) for key in keys]
    alike = len({(type(key) is tuple, len(row)) for key, row in zip(keys, rows, strict=True)}) == 1
    if not (
        alike and any(row and type(row[0]) is Traced for row in rows) and all(map(_is_number, itertools.chain(*rows)))
    ):
        return None
    order = sorted(range(len(rows)), key=lambda k: tuple(map(plain, rows[k])), reverse=largest)[:count]
    return order if record_choices(rows, order, largest=largest) else None


def _extreme(builtin: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(*arguments: Any, key: Any = None, **default: Any) -> Any:
        if not arguments or (default and (len(arguments) > 1 or set(default) != {"default"})):
            return builtin(*arguments, key=key, **default)  # which raises
        entries: list[Any] = []
        keys: list[Any] = []

        def keyed(entry: Any) -> Any:
            entries.append(entry)
            keys.append(entry if key is None else key(entry))
            return keys[-1]

        source = iter(arguments[0] if len(arguments) == 1 else arguments)
        for entry in source:
            if not _is_number(keyed(entry)) and type(keys[-1]) is not tuple:
                # Comparing other keys may run the user's code, which must happen in the usual order.
                pairs = itertools.chain(list(zip(keys, entries, strict=True)), ((keyed(e), e) for e in source))
                return builtin(pairs, key=lambda pair: pair[0])[1]
        if not entries:
            return builtin(entries, **default)
        order = _recorded_order(keys, builtin is max, 1)
        return entries[order[0] if order else builtin(range(len(keys)), key=keys.__getitem__)]

    return stand_in


def _sorted(iterable: Iterable[Any], /, *, key: Any = None, reverse: Any = False) -> list[Any]:
    entries = list(iterable)
    keys = entries if key is None else list(map(key, entries))
    order = _recorded_order(keys, bool(reverse), len(keys) - 1) if len(keys) <= _LONGEST_SORT else None
    if not order:
        return [entries[k] for k in sorted(range(len(keys)), key=keys.__getitem__, reverse=reverse)]
    return [entries[k] for k in (*order, *set(range(len(keys))).difference(order))]


class _LikeType(type):
    """`type` is a class as well as a function, so its stand-in must also serve in `isinstance(x, type)`."""

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        if len(arguments) == 1 and type(arguments[0]) is Traced:
            return arguments[0].plain_type()
        return type(*arguments, **keywords)

    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, type)

    def __subclasscheck__(cls, subclass: type) -> bool:
        return issubclass(subclass, type)


class _Type(type, metaclass=_LikeType):
    pass


STAND_INS: dict[str, Callable[..., Any]] = {
    "max": _extreme(max),
    "min": _extreme(min),
    "sorted": _sorted,
    "type": _Type,
}


@contextlib.contextmanager
def traced_fractions() -> Iterator[None]:
    """Let `Fraction(value, 3)` stay linear. Other arguments go to the real constructor."""
    original = vars(Fraction)["__new__"]
    construct = original.__func__

    def stand_in(cls: type, numerator: Any = 0, denominator: Any = None, **private: Any) -> Any:
        if type(numerator) is not Traced and type(denominator) is not Traced:
            return construct(cls, numerator, denominator, **private)
        if type(denominator) is Traced:
            denominator = denominator.pinned("division by a reported value")
        if type(numerator) is not Traced or cls is not Fraction:
            numerator = numerator.pinned("a subclass of Fraction") if type(numerator) is Traced else numerator
            return construct(cls, numerator, denominator, **private)
        construct(cls, plain(numerator), denominator)  # raises whatever the plain call would
        return numerator.as_fraction() if denominator is None else numerator.as_fraction() / denominator

    Fraction.__new__ = staticmethod(stand_in)  # type: ignore[method-assign]
    try:
        yield
    finally:
        Fraction.__new__ = original  # type: ignore[method-assign]
