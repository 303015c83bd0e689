"""Randomly generated mechanisms: decision trees over random arithmetic on the reported values."""

import math
import random
from fractions import Fraction

import numpy as np

import audit

LINEAR = [
    "({a} + {b})",
    "({a} - {b})",
    "(2 * {a})",
    "({a} * Fraction(2, 3))",
    "(3 - {a})",
    "(-{a})",
    "abs({a} - {b})",
    "max({a}, {b}, 1)",
    "min([{a}, {b}])",
    "sorted([{a}, {b}, 2])[1]",
    "sum(v[{i}])",
    "Fraction(sum(v[{i}]), 2)",
    "max(range({m}), key=lambda g: (v[{i}][g], g))",
    "sorted(range({m}), key=v[{i}].__getitem__, reverse=True)[1]",
    "v[{i}].index(min(v[{i}]))",
    "int(np.array(v, dtype=object).sum(axis=0).argmax())",
    "({a} if {b} else 1)",
]
AWKWARD = [
    "({a} / 3)",
    "({a} / 2)",
    "({a} / 10 + {b} / 10)",
    "(0.1 * {a})",
    "({a} + 0.5)",
    "({a} * {b})",
    "({a} // 2)",
    "({a} % 3)",
    "({a} ** 2)",
    "int({a})",
    "float({a})",
    "round({a})",
    "math.floor({a})",
    "len(str({a}))",
    "len({{{a}, {b}}})",
    "Fraction({a})",
    "isinstance({a}, int)",
    "(type({a}) is Fraction)",
    "min({a}, math.inf)",
]


def random_program(seed, n, m, operations):
    """Return a mechanism and its source."""
    rng = random.Random(seed)

    def number(depth):
        if depth == 0 or rng.random() < 0.25:
            return f"v[{rng.randrange(n)}][{rng.randrange(m)}]"
        return rng.choice(operations).format(a=number(depth - 1), b=number(depth - 1), i=rng.randrange(n), m=m)

    def outcome():
        owners = [rng.randrange(n) for _ in range(m)]
        bundles = [[g for g in range(m) if owners[g] == i] for i in range(n)]
        return rng.choice([f"{bundles}", f"audit.Lottery([('1/3', {bundles}), ('2/3', {bundles[::-1]})])"])

    def decision(depth):
        if depth == 0:
            return outcome()
        right = rng.choice([number(2), number(1), str(rng.randrange(4)), "Fraction(3, 2)", "0.3"])
        test = f"{number(2)} {rng.choice(['<', '<=', '>', '>=', '==', '!='])} {right}"
        return f"({decision(depth - 1)} if {test} else {decision(rng.randrange(depth))})"

    source = f"def rule(v):\n    return {decision(3)}"
    namespace = {"Fraction": Fraction, "audit": audit, "math": math, "np": np}
    exec(compile(source, f"program_{seed}.py", "exec"), namespace)
    return namespace["rule"], source
