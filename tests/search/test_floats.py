"""Mechanisms that compute in floating point."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import audit

GRID = audit.Grid(3, 2, [0, 1, 7])


def noisy_equal_division(values):
    return audit.Shares([[(0.1 + value / 3) - value / 3 + 0.7 / 3 for value in row] for row in values])


def drifting_equal_division(values):
    return audit.Shares([[1 / 3 + 4e-11 * value for value in row] for row in values])


def single_precision(values):
    values = np.array(values, dtype=np.float32)
    return audit.Shares((values + np.float32(1 / 3)) - values)


@pytest.mark.parametrize("rule", [noisy_equal_division, drifting_equal_division, single_precision])
@pytest.mark.parametrize("scope", [GRID, audit.Instance([[7, 1], [1, 7], [0, 1]])])
def test_rounding_noise_is_no_finding(rule, scope):
    report = audit.check(rule, scope, ["truthful", "ex-ante-ef", "ex-ante-prop"])
    assert all(check.verdict == "holds" and check.tolerance for check in report)
    assert "tolerance 1e-0" in audit.report_to_text(report)


def test_a_small_real_gain_is_found():
    check = audit.check(lambda v: audit.Shares([[0.3 + 1e-7 * x for x in row] for row in v]), GRID)["truthful"]
    assert check.max_gain == pytest.approx(2 * 6e-7)


def test_float_and_exact_versions_count_alike():
    def proportional(divide):
        def rule(values):
            totals = [sum(column) for column in zip(*values, strict=True)]
            return audit.Shares([list(map(divide, row, totals)) for row in values])

        return audit.check(rule, audit.Grid(2, 2, [1, 1009, 2003]))["truthful"]

    rough, exact = proportional(lambda a, b: a / b), proportional(Fraction)
    assert (rough.violations, rough.tolerance, exact.tolerance) == (exact.violations, Fraction(1, 10**9), None)


def test_many_float_probabilities_add_no_error():
    orders = list(itertools.permutations(range(7)))
    lottery = audit.Lottery([(1 / math.factorial(7), [[g] for g in order]) for order in orders])
    assert audit.check(lambda values: lottery, [[1] * 7] * 7, ["ex-ante-prop", "ex-ante-ef"]).verdict == "holds"


def test_noise_neither_joins_the_support_nor_spoils_optimality():
    crumb = 1 - (0.7 + 0.2 + 0.1)
    lottery = audit.Lottery([(1 - crumb, [[0], [1]]), (crumb, [[0, 1], []])])
    assert crumb > 0
    assert audit.check(lambda values: lottery, [[2, 1], [1, 2]], ["ef1", "po", "ex-ante-po"]).verdict == "holds"
