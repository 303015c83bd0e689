"""From evidence to a verdict. Every witness is re-run here, through the plain mechanism, before it is shown."""

import dataclasses
from collections.abc import Sequence

from audit.model.domain import Instance, Scope
from audit.model.errors import AuditError
from audit.model.numbers import Number, gap
from audit.model.profile import Profile, with_report
from audit.model.runner import Runner
from audit.model.verdict import Check, Verdict
from audit.model.witness import Manipulation, Witness
from audit.properties import TRUTHFUL, Question, confirms, is_ex_post, name_of
from audit.properties.incentives import try_lie
from audit.search.evidence import Evidence, Lie
from audit.search.exhaustive.instance import steady_outcome


def conclude(runner: Runner, scope: Scope, question: Question, trail: Sequence[Evidence]) -> Check:
    """Decide a question from the searches that ran, in order."""
    if question is TRUTHFUL:
        return _conclude_truthfulness(runner, scope, trail)
    found = [evidence for evidence in trail if evidence.failure is not None]
    source = found[-1] if found else trail[-1]
    if source.failure is not None:
        if trail[-1].complete and trail[-1].failure is None:
            raise _disagreement(runner, trail[-1], source.failure.profile)
        if not confirms(runner, scope, question, source.failure):
            raise _disagreement(runner, source, source.failure.profile, lottery=is_ex_post(question))
    return _check(name_of(question), trail, source, source.failure)


def _conclude_truthfulness(runner: Runner, scope: Scope, trail: Sequence[Evidence]) -> Check:
    """Decide truthfulness. The largest gain and ratio are those of replayed lies, never a search's own word."""
    replayed = [
        (evidence, _confirm_lie(runner, scope, evidence, lie)) for evidence in trail[::-1] for lie in evidence.lies
    ]
    lies = [lie for _, lie in replayed]
    last = trail[-1]
    for lie in (lie for evidence in trail for lie in evidence.lies):
        if last.rules_out(lie, scope):
            raise _disagreement(runner, last, lie.profile)

    source, witness = replayed[0] if replayed else (last, None)
    gains = None
    if isinstance(scope, Instance):
        gains = tuple(_largest_gain([lie for lie in lies if lie.agent == i]) for i in range(scope.agents))
        source, witness = max(replayed, key=lambda pair: pair[1].gain, default=(last, None))
    bounds = [evidence.gain_upper_bound for evidence in trail if evidence.gain_upper_bound is not None]
    return dataclasses.replace(
        _check(TRUTHFUL.value, trail, source, witness),
        max_gain=_largest_gain(lies),
        max_gain_is_lower_bound=not last.complete,
        gain_upper_bound=_largest_gain(lies) if last.complete else min(bounds, default=None),
        max_ratio=max((lie.ratio for lie in lies), default=1),
        max_ratio_is_lower_bound=not (last.complete and last.ratio_is_largest),
        gains=gains,
    )


def _largest_gain(lies: Sequence[Manipulation]) -> Number:
    return max((lie.gain for lie in lies), default=0)


def _check(name: str, trail: Sequence[Evidence], source: Evidence, witness: Witness | None) -> Check:
    last = trail[-1]
    notes = list(source.notes)
    if not last.complete:  # then every attempt helps to explain how far the audit got
        notes += [f"{other.method}: {note}" for other in trail if other is not source for note in other.notes]
    return Check(
        property=name,
        verdict=Verdict.of(witness, complete=last.complete),
        method=source.method,
        coverage=source.coverage,
        witness=witness,
        violations=last.violations if last.complete else None,
        tolerance=max(evidence.tolerance for evidence in trail) or None,
        notes=tuple(notes),
    )


def _confirm_lie(runner: Runner, scope: Scope, evidence: Evidence, lie: Lie) -> Manipulation:
    witness = try_lie(runner, lie.profile, lie.agent, lie.report)
    in_scope = scope.allows_lie(lie.profile, lie.agent, lie.report)
    noise = 2 * evidence.tolerance * sum(lie.profile[lie.agent])
    if witness is None or gap(witness.gain, lie.gain) > noise or not in_scope:
        raise _disagreement(runner, evidence, lie.profile, with_report(lie.profile, lie.agent, lie.report))
    return witness


def _disagreement(runner: Runner, evidence: Evidence, *profiles: Profile, lottery: bool = False) -> AuditError:
    for profile in profiles:
        steady_outcome(runner, profile, lottery=lottery)  # the likeliest cause has a message of its own
    return runner.broken(
        profiles[-1],
        runner.definition,
        f"a plain run contradicts the {evidence.method} search, so it answers differently on the same input "
        "or the search is at fault",
    )
