"""The definitions, written out literally. Nothing here shares code with the auditor."""

import itertools
import math
from fractions import Fraction


def value(row, items):
    return sum(row[g] for g in items)


def expected(row, shares):
    return sum(v * x for v, x in zip(row, shares, strict=True))


def subsets(items, sizes):
    return [set(chosen) for size in sizes for chosen in itertools.combinations(items, size)]


def allocations(n, m, partial=False):
    for owners in itertools.product(range(n + partial), repeat=m):
        yield [[g for g in range(m) if owners[g] == i] for i in range(n)]


def ef(profile, bundles, u, v):
    everything = range(len(profile[0]))
    return all(
        any(
            value(row, set(own) | added) >= value(row, set(other) - removed)
            for added in subsets(everything, range(u + 1))
            for removed in subsets(everything, range(v + 1))
        )
        for row, own in zip(profile, bundles, strict=True)
        for other in bundles
    )


def efx(profile, bundles, u, v):
    everything = set(range(len(profile[0])))
    return all(
        value(row, set(own) | added) >= value(row, set(other) - removed)
        for row, own in zip(profile, bundles, strict=True)
        for other in bundles
        for added in subsets(everything - set(own), [min(u, len(everything) - len(own))])
        for removed in subsets(other, [min(v, len(other))])
    )


def prop(profile, bundles):
    return all(value(row, own) * len(profile) >= sum(row) for row, own in zip(profile, bundles, strict=True))


def prop1(profile, bundles):
    return all(
        len(own) == len(row)
        or any(value(row, [*own, g]) * len(profile) >= sum(row) for g in range(len(row)) if g not in own)
        for row, own in zip(profile, bundles, strict=True)
    )


def maximin(row, n):
    return max(min(value(row, part) for part in parts) for parts in allocations(n, len(row)))


def mms(profile, bundles, alpha=1):
    return all(value(row, own) >= alpha * maximin(row, len(profile)) for row, own in zip(profile, bundles, strict=True))


def dominates(profile, better, bundles):
    changes = [value(row, new) - value(row, old) for row, new, old in zip(profile, better, bundles, strict=True)]
    return min(changes) >= 0 and max(changes) > 0


def po(profile, bundles):
    others = allocations(len(profile), len(profile[0]), partial=True)
    return not any(dominates(profile, other, bundles) for other in others)


EX_POST = {
    "ef": lambda p, a: ef(p, a, 0, 0),
    "ef1": lambda p, a: ef(p, a, 0, 1),
    "ef+1-0": lambda p, a: ef(p, a, 1, 0),
    "ef+1-1": lambda p, a: ef(p, a, 1, 1),
    "ef+0-2": lambda p, a: ef(p, a, 0, 2),
    "ef+2-1": lambda p, a: ef(p, a, 2, 1),
    "efx": lambda p, a: efx(p, a, 0, 1),
    "efx+1-0": lambda p, a: efx(p, a, 1, 0),
    "efx+1-1": lambda p, a: efx(p, a, 1, 1),
    "efx+0-2": lambda p, a: efx(p, a, 0, 2),
    "prop": prop,
    "prop1": prop1,
    "mms": mms,
    "mms:3/4": lambda p, a: mms(p, a, Fraction(3, 4)),
    "mms:1/n": lambda p, a: mms(p, a, Fraction(1, len(p))),
    "po": po,
    "complete": lambda p, a: sorted(itertools.chain(*a)) == list(range(len(p[0]))),
}


def manipulability(shares_of, n, m, values, budget=None):
    """Call the mechanism once for every misreport. Returns (count, largest gain, largest ratio)."""
    rows = [row for row in itertools.product(values, repeat=m) if budget in (None, sum(row))]
    count, top_gain, top_ratio = 0, 0, 1
    for profile in itertools.product(rows, repeat=n):
        for i in range(n):
            truth, best = utilities(shares_of, profile, i, rows)
            if best > truth:
                count, top_gain = count + 1, max(top_gain, best - truth)
                top_ratio = max(top_ratio, Fraction(best) / truth if truth else math.inf)
    return count, top_gain, top_ratio


def utilities(shares_of, profile, i, reports):
    """Return an agent's utility for the truth, and her best over the truth and all `reports`."""
    lies = [(*profile[:i], report, *profile[i + 1 :]) for report in reports]
    reached = [expected(profile[i], shares_of(reported)[i]) for reported in [profile, *lies]]
    return reached[0], max(reached)


def shares_of_bundles(rule):
    def shares_of(profile):
        return [[int(g in own) for g in range(len(profile[0]))] for own in rule([list(row) for row in profile])]

    return shares_of
