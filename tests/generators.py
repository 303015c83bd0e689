"""Seeded inputs: Hypothesis strategies, and arbitrary mechanisms."""

import functools
import random
from fractions import Fraction

from hypothesis import strategies as st

PALETTES = [
    [0, 1],
    [0, 1, 2],
    [1, 2, 4],
    list(range(12)),
    [0, Fraction(1, 3), Fraction(1, 50), 1],
    [0, 1, 10**18 - 1, 10**18, 10**18 + 1],
]


@st.composite
def profiles(draw, agents=(1, 3), items=(1, 5), palettes=PALETTES):
    n, m = draw(st.integers(*agents)), draw(st.integers(*items))
    rng = random.Random(draw(st.integers(0, 10**6)))
    palette = draw(st.sampled_from(palettes))
    return tuple(tuple(rng.choice(palette) for _ in range(m)) for _ in range(n))


@st.composite
def allocated_profiles(draw, **sizes):
    profile = draw(profiles(**sizes))
    n, m = len(profile), len(profile[0])
    owners = draw(st.lists(st.integers(0, n - draw(st.integers(0, 1))), min_size=m, max_size=m))
    return profile, tuple(tuple(g for g in range(m) if owners[g] == i) for i in range(n))


def arbitrary_shares(seed):
    """A rule with no symmetry or structure at all: seeded shares for every profile."""

    @functools.cache
    def shares_of(profile):
        rng = random.Random(f"{seed} {profile}")
        columns = []
        for _ in profile[0]:
            weights = [rng.choice([0, 0, 1, 2, 5]) for _ in profile]
            total = sum(weights) + rng.choice([0, 0, 1]) or 1
            columns.append([Fraction(weight, total) for weight in weights])
        return list(zip(*columns, strict=True))

    return lambda values: shares_of(tuple(map(tuple, values)))


def arbitrary_bundles(seed):
    def rule(values):
        rng = random.Random(f"{seed} {[list(row) for row in values]}")
        owners = [rng.choice([*range(len(values))] * 4 + [None]) for _ in values[0]]
        return [[g for g, owner in enumerate(owners) if owner == i] for i in range(len(values))]

    return rule


def plain_round_robin(values):
    left = list(range(len(values[0])))
    bundles = [[] for _ in values]
    for turn in range(len(left)):
        agent = turn % len(values)
        best = max(left, key=lambda g: values[agent][g])
        left.remove(best)
        bundles[agent].append(best)
    return bundles
