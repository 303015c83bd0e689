"""Computing a maximin share: enumeration when small, CP-SAT otherwise."""

import functools
from dataclasses import dataclass

from audit.model.allocation import Allocation, from_owners
from audit.model.deadline import Deadline
from audit.model.numbers import Number, quotient, smallest_integers
from audit.model.profile import Row

ENUMERATION_LIMIT = 300_000  # assignments of the valued items


@dataclass(frozen=True)
class Maximin:
    """The best partition found. The share lies between its worst part and `at_most`."""

    partition: Allocation
    at_most: Number


@functools.lru_cache(maxsize=1 << 14)
def maximin_ceiling(values: Row, parts: int) -> Number:
    """Bound the share from above: the k best items touch at most k parts, and the others split the rest."""
    descending = sorted(values, reverse=True)
    return min(quotient(sum(descending[k:]), parts - k) for k in range(parts))


def maximin_share(values: Row, parts: int, deadline: Deadline) -> Maximin:
    order = sorted(range(len(values)), key=values.__getitem__, reverse=True)
    sizes = [size for size in smallest_integers(values[g] for g in order) if size]
    if parts ** len(sizes) <= ENUMERATION_LIMIT:
        owners, at_most = by_enumeration(sizes, parts, deadline)
    else:
        owners, at_most = by_cpsat(sizes, parts, deadline.or_default())
    owner_of = dict(zip(order, owners, strict=False))  # worthless items go to the first part
    partition = from_owners([owner_of.get(g, 0) for g in range(len(values))], parts)
    return Maximin(partition, quotient(at_most * sum(values), sum(sizes) or 1))


def _greedy(sizes: list[int], parts: int) -> tuple[list[int], int]:
    loads = [0] * parts
    owners = []
    for size in sizes:
        owners.append(loads.index(min(loads)))
        loads[owners[-1]] += size
    return owners, min(loads)


def by_enumeration(sizes: list[int], parts: int, deadline: Deadline) -> tuple[list[int], int]:
    """Return the best parts for the descending `sizes`, and a bound that is the share if time allowed."""
    best_owners, best = _greedy(sizes, parts)
    ceiling = int(maximin_ceiling(tuple(sizes), parts))
    total = sum(sizes)
    stack: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((), (0,) * parts)]
    while stack and best < ceiling:
        if deadline.passed:
            return best_owners, ceiling
        owners, loads = stack.pop()
        if sum(max(best + 1 - load, 0) for load in loads) > total - sum(loads):
            continue  # what is left cannot lift every part past the best so far
        if len(owners) == len(sizes):
            best_owners, best = list(owners), min(loads)
            continue
        for load in sorted(set(loads), reverse=True):  # parts of equal load are interchangeable
            part = loads.index(load)
            stack.append(((*owners, part), (*loads[:part], load + sizes[len(owners)], *loads[part + 1 :])))
    return best_owners, best


def by_cpsat(sizes: list[int], parts: int, deadline: Deadline) -> tuple[list[int], int]:
    """Answer as `by_enumeration` does, which takes over where the numbers are too large."""
    from audit import cpsat

    owners, floor = _greedy(sizes, parts)
    ceiling = int(maximin_ceiling(tuple(sizes), parts))
    if floor == ceiling or sum(sizes) > cpsat.MAX_MAGNITUDE:
        return by_enumeration(sizes, parts, deadline)
    model = cpsat.new_model()
    holds = cpsat.assignment(model, parts, len(sizes))
    worst = model.new_int_var(floor, ceiling, "")
    for part, row in enumerate(holds):
        model.add(cpsat.dot(sizes, row) >= worst)
        for held in row[:part]:  # number the parts by their largest items
            model.add(held == 0)
    model.maximize(worst)
    solution = cpsat.solve(model, deadline)
    if solution.upper_bound is None:
        return owners, ceiling
    return cpsat.owners_in(solution, holds), solution.upper_bound
