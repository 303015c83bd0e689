"""Finding an allocation that dominates another: enumeration when small, CP-SAT otherwise."""

from audit.model.allocation import Allocation, from_owners
from audit.model.deadline import Deadline, OutOfTime
from audit.model.numbers import smallest_integers
from audit.model.profile import Profile
from audit.properties.trades import improve

ENUMERATION_LIMIT = 100_000  # complete allocations


def dominating_allocation(profile: Profile, allocation: Allocation, deadline: Deadline) -> Allocation | None:
    """Return an allocation that dominates the given one, or None if none does. Raises `OutOfTime`."""
    n, m = len(profile), len(profile[0])
    if n**m <= ENUMERATION_LIMIT:
        return by_enumeration(profile, allocation, deadline)
    # A fractional trade is quick to find, and often settles the matter either way.
    traded = improve(profile, tuple(tuple(int(g in held) for g in range(m)) for held in map(set, allocation)))
    if traded is None:
        return None
    if all(share in (0, 1) for row in traded for share in row):
        return tuple(tuple(g for g in range(m) if row[g]) for row in traded)
    return by_cpsat(profile, allocation, deadline.or_default())


def _integer_problem(profile: Profile, allocation: Allocation) -> tuple[list[list[int]], list[int]]:
    values = [smallest_integers(row) for row in profile]
    return values, [sum(row[g] for g in bundle) for row, bundle in zip(values, allocation, strict=True)]


def by_enumeration(profile: Profile, allocation: Allocation, deadline: Deadline) -> Allocation | None:
    """Search complete allocations only: giving out a leftover item harms no one."""
    values, utilities = _integer_problem(profile, allocation)
    n, m = len(values), len(values[0])
    owner = {g: i for i, bundle in enumerate(allocation) for g in bundle}
    # An agent's slack is how much more of her value can go to others before she is worse off.
    stack: list[tuple[tuple[int, ...], list[int]]] = [
        ((), [sum(row) - utility for row, utility in zip(values, utilities, strict=True)])
    ]
    while stack:
        deadline.enforce()
        owners, slack = stack.pop()
        if min(slack) < 0 or not any(slack):
            continue
        g = len(owners)
        if g == m:
            return from_owners(owners, n)
        # The present owner is tried first, which keeps the witness close to the allocation.
        for taker in sorted(range(n), key=lambda i: i == owner.get(g)):
            left = [spare if i == taker else spare - values[i][g] for i, spare in enumerate(slack)]
            stack.append(((*owners, taker), left))
    return None


def by_cpsat(profile: Profile, allocation: Allocation, deadline: Deadline) -> Allocation | None:
    from audit import cpsat

    values, utilities = _integer_problem(profile, allocation)
    if sum(map(sum, values)) > cpsat.MAX_MAGNITUDE:
        return by_enumeration(profile, allocation, deadline)
    model = cpsat.new_model()
    holds = cpsat.assignment(model, len(values), len(values[0]))
    reached = [cpsat.dot(row, held) for row, held in zip(values, holds, strict=True)]
    for new, old in zip(reached, utilities, strict=True):
        model.add(new >= old)
    model.add(sum(reached) > sum(utilities))
    solution = cpsat.solve(model, deadline, linearization_level=2)
    if solution.found:
        return from_owners(cpsat.owners_in(solution, holds), len(values))
    if not solution.proved:
        raise OutOfTime
    return None
