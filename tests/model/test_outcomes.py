import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from generators import plain_round_robin

import audit


@pytest.mark.parametrize(
    "result",
    [
        [[2, 0], [1]],
        ({0, 2}, (1,)),
        {1: [1], 0: [0, 2]},
        [np.array([0, 2]), range(1, 2)],
        np.array([[1, 0, 1], [0, 1, 0]]),
        np.array([[True, False, True], [False, True, False]]),
        audit.Shares(np.array([[1, 0, 1], [0, 1, 0]])),
        audit.Lottery([(Fraction(1, 3), [[0, 2], [1]]), (Fraction(2, 3), [[2, 0], [1]]), (0, [[], []])]),
    ],
)
def test_forms_of_one_allocation(result):
    outcome = audit.run(lambda values: result, [[1, 1, 1]] * 2)
    assert outcome.shares == ((1, 0, 1), (0, 1, 0))
    assert list(outcome.lottery) == [(1, ((0, 2), (1,)))]


def test_a_dict_may_omit_an_agent_who_gets_nothing():
    assert audit.run(lambda values: {1: {0}}, [[1]] * 3).shares == ((0,), (1,), (0,))
    with pytest.raises(audit.MechanismError, match="keys 0, 1"):
        audit.run(lambda values: {1: [0], 2: [], 3: []}, [[1]] * 3)


def test_an_array_is_bundles_unless_it_has_the_profile_s_shape():
    assert audit.run(lambda values: np.array([[1], [0]]), [[1, 1]] * 2).shares == ((0, 1), (1, 0))
    assert audit.run(lambda values: np.array([[2, 0, 1]]), [[1, 1, 1]]).shares == ((1, 1, 1),)
    assert audit.run(lambda values: np.full((2, 1), 0.5), [[1]] * 2).shares == ((Fraction(1, 2),),) * 2
    with pytest.raises(audit.MechanismError, match="bundles or shares"):
        audit.run(lambda values: np.array([[1, 0]]), [[1, 1]])
    with pytest.raises(audit.MechanismError, match="not each item's owner"):
        audit.run(lambda values: np.argmax(values, axis=0), [[1, 0], [0, 1]])


def test_a_sample_has_exactly_the_lottery_s_probabilities(monkeypatch):
    lottery = audit.Lottery([(Fraction(1, 6), [[0]]), (Fraction(1, 2), [[1]]), (Fraction(1, 3), [[2]])])
    tickets = iter(range(6))
    monkeypatch.setattr(random.Random, "randrange", lambda self, stop: next(tickets) if stop == 6 else None)
    counts = Counter(lottery.sample(0) for _ in range(6))
    assert {draw: Fraction(count, 6) for draw, count in counts.items()} == {draw: draw.probability for draw in lottery}


def test_a_mechanism_may_wreck_its_input_and_reuse_its_output():
    reused = [[], []]

    def vandal(values, order):
        for bundle, picked in zip(reused, plain_round_robin(values), strict=True):
            bundle[:] = picked
        values[order.pop()][0] = -5
        values.clear()
        return reused

    grid, names = audit.Grid(2, 3, [0, 1, 2]), ["truthful", "efx"]
    wrecked = audit.check(vandal, grid, names, options={"order": [0]})
    assert wrecked.checks == audit.check(plain_round_robin, grid, names).checks


def test_declarations():
    seen = []

    def configure(setting, winner):
        seen.append((setting.agents, setting.items, list(setting.values), winner))
        return {"winner": setting.agents - 1}

    @audit.mechanism(claims=lambda winner: ["complete"] * winner, configure=configure)
    def dictator(values, winner=None):
        return [range(len(values[0])) if i == winner else [] for i in range(len(values))]

    report = audit.check(dictator, audit.Grid(2, 1, [3, 5]))
    assert seen == [(2, 1, [3, 5], None)]
    assert (report.mechanism, report.options, report.verdict) == ("dictator", {"winner": 1}, "holds")
    assert [check.property for check in report] == ["truthful", "complete"]
    assert dictator([[1]], winner=0) == [range(1)]


def test_truthfulness_needs_no_lottery():
    rule = audit.mechanism(lottery=lambda values, shares: 1 / 0)(lambda values: audit.Shares([[Fraction(1, 2)]] * 2))
    assert audit.check(rule, audit.Grid(2, 1, [0, 1]), ["truthful", "ex-ante-ef"]).verdict == "holds"
