"""The enumerating and the CP-SAT version of each hard property, against brute force."""

import random
import signal
import threading

import brute
import pytest
from generators import allocated_profiles, profiles
from hypothesis import given

import audit
from audit import cpsat
from audit.model.deadline import Deadline
from audit.model.numbers import smallest_integers
from audit.properties import maximin, pareto


@pytest.mark.parametrize("solver", [maximin.by_enumeration, maximin.by_cpsat])
@given(profiles(agents=(2, 3), items=(4, 7)))
def test_maximin_share(solver, profile):
    n, sizes = len(profile), sorted(smallest_integers(profile[0]), reverse=True)
    owners, bound = solver(sizes, n, Deadline())
    loads = [sum(size for size, owner in zip(sizes, owners, strict=True) if owner == part) for part in range(n)]
    assert min(loads) == bound == brute.maximin(sizes, n)


@pytest.mark.parametrize("solver", [pareto.by_enumeration, pareto.by_cpsat])
@given(allocated_profiles(agents=(2, 3)))
def test_dominating_allocation(solver, case):
    better = solver(*case, Deadline())
    assert brute.po(*case) if better is None else brute.dominates(case[0], better, case[1])


@given(allocated_profiles(agents=(2, 3)))
def test_shortcuts_for_large_instances(monkeypatch, case):
    monkeypatch.setattr(pareto, "ENUMERATION_LIMIT", 0)
    better = pareto.dominating_allocation(*case, Deadline())
    assert brute.po(*case) if better is None else brute.dominates(case[0], better, case[1])


def test_planted_maximin_share_beyond_enumeration():
    parts = [[37, 29, 21, 13], [45, 31, 17, 7], [41, 33, 15, 11], [39, 27, 25, 9]]  # each is worth 100
    row = [size for part in parts for size in part]
    bundles = [[0, 1, 2, 7], [4, 5, 6, 3], [8, 9, 10, 11], [12, 13, 14, 15]]
    witness = audit.check(lambda values: bundles, [row] * 4, "mms")["mms"].witness
    assert (witness.agent, witness.own_value, witness.required) == (0, 94, 100)


@pytest.mark.parametrize("name", ["mms", "po"])
def test_an_unfinished_solver_never_holds(name):
    # Nearly identical agents with huge values: both questions come down to a hard number-partitioning problem.
    rng = random.Random(1)
    row = [2 * rng.randrange(10**17, 10**18) for _ in range(60)]
    difference = sum(row[:30]) - sum(row[30:])
    row[0 if difference < 0 else 30] += abs(difference) - 2
    other = [value + g % 2 for g, value in enumerate(row)]
    report = audit.check(lambda values: [range(30), range(30, 60)], [row, other], name, time_limit=0.2)
    assert report[name].verdict == "undecided"


def test_an_interrupt_stops_the_solver(monkeypatch):
    stopped = threading.Event()
    monkeypatch.setattr(cpsat.cp_model.CpSolver, "stop_search", lambda solver: stopped.set())
    monkeypatch.setattr(cpsat.cp_model.CpSolver, "solve", lambda solver, model: stopped.wait(60))
    threading.Timer(0.2, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        cpsat.solve(cpsat.new_model(), Deadline())
    assert stopped.is_set()
