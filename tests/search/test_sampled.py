"""The sampled route's power, and the size of its witnesses."""

import itertools
import random

import pytest
from generators import plain_round_robin

import audit
from audit.model.reports import ReportSpace
from audit.model.values import ValueSet
from audit.search import routes
from audit.search.mutation import Mutator


@pytest.fixture(autouse=True)
def _fewer_calls(monkeypatch):
    monkeypatch.setattr(routes, "_SAMPLE_CALLS", 1500)


@pytest.mark.parametrize("seed", range(15))
def test_the_tie_breaking_bug_is_found_and_shrunk(seed):
    report = audit.check("three-agents-index-ties", audit.Grid(3, 6, "0..1000"), method="sample", seed=seed)
    check = report["truthful"]
    assert (check.verdict, check.violations, check.max_gain_is_lower_bound) == ("violated", None, True)
    assert max(itertools.chain(*check.witness.profile, check.witness.report)) <= 3
    assert len(check.reduced_witness.report) <= 3
    assert audit.replay(report)[0].confirmed


def test_sampling_never_holds():
    report = audit.check("two-agents", audit.Grid(2, 1, [0, 1]), ["truthful", "ef1", "mms"], method="sample")
    assert [check.verdict for check in report] == ["undecided"] * 3


@pytest.mark.parametrize("name", ["efx", "mms", "po", "ex-ante-po"])
def test_a_fairness_failure_on_a_huge_grid(name):
    report = audit.check(plain_round_robin, audit.Grid(5, 14, "0..1000"), name)
    check = report[name]
    assert (check.verdict, check.method) == ("violated", "sample")
    assert len(check.witness.profile) == 5 > len(check.reduced_witness.profile)
    assert max(itertools.chain(*check.reduced_witness.profile)) <= 5
    assert audit.replay(report, plain_round_robin)[0].confirmed


def test_the_seed_fixes_the_result():
    reports = [audit.check(plain_round_robin, audit.Grid(3, 9, "0..99"), method="sample", seed=s) for s in (1, 1, 2)]
    assert reports[0] == reports[1] != reports[2]


@pytest.mark.parametrize("method", ["sample", "cpsat-encoded", "cpsat-traced"])
@pytest.mark.parametrize(("budget", "changes"), [(None, 1), (1000, 2)])
def test_the_lie_stays_close_to_the_truth(method, budget, changes):
    truth = (400, 300, 200, 50, 30, 20)
    instance = audit.Instance([truth, (0, 500, 10, 300, 100, 90)], reports="0..1000", budget=budget)
    witness = audit.check("round-robin", instance, "truthful", method=method)["truthful"].witness
    assert witness.agent == 0
    assert sum(said != true for said, true in zip(witness.report, truth, strict=True)) == changes


@pytest.mark.parametrize(("values", "budget"), [("0..1000", 1000), ("3..9", 20), ("0,1/2,7", 15), ("2,5", None)])
def test_every_sampled_report_is_allowed(values, budget):
    space = ReportSpace(ValueSet.of(values), 5, budget)
    mutator = Mutator(space, random.Random(0))
    reports = [mutator.mutate(mutator.fresh()) for _ in range(300)]
    assert all(report in space for report in reports)
    assert len(set(reports)) > 10
