"""Picking sequences: at her turn, an agent takes her favourite of the items left."""

from collections.abc import Iterable

from audit import Valuations

from ._common import Bundles


def pick(values: Valuations, turns: Iterable[int]) -> Bundles:
    """Let the agents pick in the order `turns`. Among equals, an agent takes the lowest index."""
    bundles: Bundles = [[] for _ in values]
    left = list(range(len(values[0])))
    for i in turns:
        favourite = max(left, key=values[i].__getitem__)
        left.remove(favourite)
        bundles[i].append(favourite)
    return bundles
