"""Round robin: EF1, and the standard example of a rule that can be manipulated."""

import audit
from audit import Valuations

from ._common import Bundles
from ._picking import pick


def turns(agents: int, items: int) -> list[int]:
    return [turn % agents for turn in range(items)]


@audit.mechanism(claims=["ef1"])
def round_robin(values: Valuations) -> Bundles:
    """The agents take turns to pick their favourite item."""
    return pick(values, turns(len(values), len(values[0])))
