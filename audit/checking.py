"""The two ways to use a mechanism: audit it, or run it once."""

from collections.abc import Iterable, Mapping
from typing import Any

from audit.loading import MechanismLike, load
from audit.model.domain import Grid, Instance, Scope
from audit.model.errors import InputError, Undefined
from audit.model.hangs import stopping_hangs
from audit.model.mechanism import Setting, names_in
from audit.model.outcome import Outcome
from audit.model.runner import Runner
from audit.model.verdict import Report
from audit.properties import TRUTHFUL, Question, parse_question
from audit.properties.incentives import Incentive
from audit.retrying import Saved, witnesses_in


def check(
    mechanism: MechanismLike,
    scope: Scope | Iterable[Iterable[Any]],
    properties: str | Iterable[str] | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    method: str = "auto",
    jobs: int = 1,
    time_limit: float | None = None,
    seed: int = 0,
    retry: Saved | Iterable[Saved] = (),
) -> Report:
    """Audit a mechanism on a `Grid`, an `Instance`, a `ProfileList`, or bare valuations, as `Instance` takes them.

    mechanism:  a function, or any name that the command line accepts.
    properties: their names; by default `truthful` and whatever the mechanism claims.
    options:    keyword arguments for the mechanism.
    method:     `auto`, `exhaustive`, `cpsat`, `sample` or `saved`; docs/methods.md says what each proves.
    jobs:       worker processes, or -1 for every core. The result does not depend on it.
    time_limit: seconds a property. By default 60 for solvers and sampling, and none for enumeration.
    seed:       for sampling.
    retry:      earlier reports, their files, or folders of them, whose witnesses are tried before any search.

    Raises `InputError` for a bad question and `MechanismError` for a broken mechanism.
    """
    from audit.search.evidence import Effort
    from audit.search.routes import Audit  # NumPy loads here, and not on `import audit`

    effort, scope, saved = Effort(jobs, time_limit, seed), as_scope(scope), witnesses_in(retry)
    with stopping_hangs(effort.patience):
        runner, questions = pose(mechanism, scope, properties, options)
        return Audit(runner, scope, questions, method, effort, saved=saved).report()


def pose(
    mechanism: MechanismLike, scope: Scope, properties: str | Iterable[str] | None, options: Mapping[str, Any] | None
) -> tuple[Runner, list[Question]]:
    """Configure the mechanism for a scope, and settle what is to be checked."""
    asked = None if properties is None else list(map(parse_question, dict.fromkeys(names_in(properties))))
    if asked == []:
        raise InputError("no property to check")
    runner = prepare(mechanism, scope, options, lies=asked is None or TRUTHFUL in asked)
    if asked is None:  # a claim that only a grid can test is left out on one profile
        claimed = map(parse_question, dict.fromkeys((TRUTHFUL, *runner.claims)))
        return runner, [question for question in claimed if is_testable(question, scope)]
    for question in asked:
        if not is_testable(question, scope):
            raise Undefined(f"{question} ranges over the others' values, so it needs a grid")
    return runner, asked


def is_testable(question: Question, scope: Scope) -> bool:
    return isinstance(scope, Grid) or not isinstance(question, Incentive) or question is TRUTHFUL


def run(
    mechanism: MechanismLike,
    valuations: Instance | Iterable[Iterable[Any]],
    *,
    options: Mapping[str, Any] | None = None,
) -> Outcome:
    """Return a mechanism's checked shares on one profile, and its lottery if it has one."""
    instance = valuations if isinstance(valuations, Instance) else Instance(valuations)
    return prepare(mechanism, instance, options, lies=False).full_outcome(instance.valuations)


def as_scope(scope: Scope | Iterable[Iterable[Any]]) -> Scope:
    return scope if isinstance(scope, Scope) else Instance(scope)


def prepare(mechanism: MechanismLike, scope: Scope, options: Mapping[str, Any] | None, *, lies: bool) -> Runner:
    reports = scope.reports.values if lies else scope.values
    return Runner.configured(load(mechanism), Setting(scope.agents, scope.items, scope.values, reports), options)
