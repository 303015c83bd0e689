"""Mechanisms as a user would write them: plain functions, with no declarations."""


def round_robin(values: list[list[int]]) -> list[list[int]]:
    left = list(range(len(values[0])))
    bundles: list[list[int]] = [[] for _ in values]
    for turn in range(len(left)):
        agent = turn % len(values)
        best = max(left, key=lambda g: values[agent][g])
        left.remove(best)
        bundles[agent].append(best)
    return bundles


def round_robin_by_loop(values: list[list[int]]) -> list[list[int]]:
    """The same rule without `max`, so the tracer sees every comparison."""
    taken = [False] * len(values[0])
    bundles: list[list[int]] = [[] for _ in values]
    for turn in range(len(taken)):
        agent, best = turn % len(values), -1
        for g, value in enumerate(values[agent]):
            if not taken[g] and (best < 0 or value > values[agent][best]):
                best = g
        taken[best] = True
        bundles[agent].append(best)
    return bundles


def bug_at_737(values: list[list[int]]) -> list[list[int]]:
    return [[0, 1], [], [2]] if values[0][1] == 737 else [[0], [1], [2]]
