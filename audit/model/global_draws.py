"""Noticing a draw from Python's or NumPy's global generator, whose branches cannot be walked."""

import random
import sys

ADVICE = "give the function a parameter `rng` and draw from that, or return an audit.Lottery"


def generator_states() -> tuple[object, object]:
    """Return something that changes with every draw from either generator."""
    get_state = getattr(sys.modules.get("numpy.random"), "get_state", None)
    if get_state is None:
        return random.getstate(), None
    outer = get_state(legacy=False)
    parts = [*outer.pop("state").values(), *outer.values()]
    return random.getstate(), [part.tobytes() if hasattr(part, "tobytes") else part for part in parts]
