"""Choosing the searches for a scope, and running them until one covers it."""

import functools
from dataclasses import dataclass

from audit.model.deadline import Deadline
from audit.model.domain import Grid, Instance, Scope
from audit.model.errors import unknown_name
from audit.model.runner import Runner
from audit.model.verdict import Check
from audit.properties.base import Property
from audit.search.conclusion import conclude_fairness, conclude_truthfulness
from audit.search.evidence import Effort, Evidence
from audit.search.exhaustive import fairness, instance, menus, table

METHODS = ("auto", "exhaustive")


@dataclass
class Audit:
    """One mechanism on one scope. Its properties share the mechanism's calls."""

    runner: Runner
    scope: Scope
    method: str
    effort: Effort
    lottery: bool  # whether any property is ex post

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise unknown_name("method", self.method, METHODS)

    def check(self, prop: Property | None) -> Check:
        """Check a property; None stands for truthfulness."""
        trail = [self._exhaustive(prop)]
        if prop is None:
            return conclude_truthfulness(self.runner, self.scope, trail)
        return conclude_fairness(self.runner, self.scope, prop, trail)

    def _exhaustive(self, prop: Property | None) -> Evidence:
        scope, jobs = self.scope, self.effort.jobs
        if isinstance(scope, Instance):
            outcome = instance.steady_outcome(self.runner, scope.valuations, lottery=self.lottery)
            if prop is not None:
                return instance.find_failure(scope, outcome, prop, self._deadline())
            calls = instance.calls_needed(scope)
            if calls is not None and calls <= table.MAX_PROFILES:
                return instance.find_lies(self.runner, scope, jobs, self._deadline())
        elif table.fits(scope):
            if prop is None:
                return menus.find_lies(self._table, self._deadline())
            return fairness.find_failures(self._table, prop, jobs, self._deadline())
        return Evidence("exhaustive", "nothing", notes=["the scope is too large to enumerate"])

    def _deadline(self) -> Deadline:
        return Deadline.after(self.effort.time_limit)

    @functools.cached_property
    def _table(self) -> table.OutcomeTable:
        assert isinstance(self.scope, Grid)
        return table.tabulate(
            self.runner, self.scope, lottery=self.lottery, jobs=self.effort.jobs, deadline=self._deadline()
        )
