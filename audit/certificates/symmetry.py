"""Which shares a mechanism that treats agents and items alike must make equal."""

import itertools
from collections.abc import Hashable

from audit.model.profile import Profile


def share_labels(profile: Profile, agent: int, symmetric: bool) -> list[Hashable]:
    """Name each of an agent's shares, so that two get the same name exactly when the mechanism must make them equal."""
    if not symmetric:
        return [(profile, agent, g) for g in range(len(profile[0]))]
    orders = itertools.permutations(profile[:agent] + profile[agent + 1 :])
    views = [list(zip(profile[agent], *others, strict=True)) for others in orders]
    return [min((tuple(sorted(columns)), columns[g]) for columns in views) for g in range(len(profile[0]))]
