"""The paper's claims: one TOML file each, checked by the auditor on the spot."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from audit.checking import check, prepare
from audit.formats.documents import NoUnknownKeys, read_toml
from audit.formats.text import naming
from audit.model.domain import Grid, Instance, Scope
from audit.model.errors import InputError, unknown_name
from audit.model.numbers import Number
from audit.model.profile import Profile, Row
from audit.model.verdict import Report, Verdict
from audit.properties import TRUTHFUL
from audit.properties.incentives import try_lie


@dataclass(frozen=True, kw_only=True)
class _ScopeTable(NoUnknownKeys):
    agents: int | None = None
    items: int | None = None
    values: str | None = None
    valuations: Profile | None = None
    reports: str | None = None
    budget: Number | None = None

    def build(self) -> Scope:
        if self.valuations is not None and (self.agents, self.items, self.values) == (None, None, None):
            return Instance(self.valuations, reports=self.reports, budget=self.budget)
        if self.agents is None or self.items is None or self.values is None or self.valuations or self.reports:
            raise InputError("scope: give agents, items and values; or valuations, and perhaps reports")
        return Grid(self.agents, self.items, self.values, budget=self.budget)


@dataclass(frozen=True, kw_only=True)
class _StatedLie(NoUnknownKeys):
    """A particular manipulation, with the utilities that the source states."""

    agent: int
    report: Row
    truthful_utility: Number
    misreport_utility: Number


@dataclass(frozen=True, kw_only=True)
class Claim(NoUnknownKeys):
    format: int
    source: str
    statement: str
    mechanism: str
    options: dict[str, Any] = field(default_factory=dict)
    scope: _ScopeTable
    expect: dict[str, Verdict]
    lie: _StatedLie | None = None


@dataclass(frozen=True)
class Reproduction:
    name: str
    claim: Claim
    report: Report
    surprises: list[str]  # empty if everything is as expected


def _paper_folder() -> Path:
    """A wheel carries the scenarios inside the package; a checkout has them beside it."""
    package = Path(__file__).parent.parent
    installed = package / "_scenarios"
    return (installed if installed.is_dir() else package.parent / "scenarios") / "paper"


def read_claims(names: Sequence[str] = ()) -> dict[str, Claim]:
    """Read the named claims, or else all of the paper's. A name that ends in .toml is the user's own file."""
    paths = dict(sorted((path.stem, path) for path in _paper_folder().glob("*.toml")))
    if not paths:
        raise InputError("the paper's scenarios are missing from this installation")
    for name in names:
        if name not in paths and not name.endswith(".toml"):
            raise unknown_name("scenario", name, paths)
    return {name: _read_claim(paths.get(name, Path(name))) for name in names or paths}


def _read_claim(path: Path) -> Claim:
    with naming(path):
        claim = read_toml(Claim, path)
        scope = claim.scope.build()
        if claim.lie is not None and not (
            isinstance(scope, Instance) and 0 <= claim.lie.agent < scope.agents and claim.lie.report in scope.reports
        ):
            raise InputError("lie: it needs a scope with valuations, and an agent and a report within that scope")
        return claim


def reproduce(name: str, claim: Claim, *, jobs: int = 1) -> Reproduction:
    scope = claim.scope.build()
    report = check(claim.mechanism, scope, list(claim.expect), options=claim.options, jobs=jobs)
    surprises = [
        f"{result.property} is {result.verdict}; expected {claim.expect[result.property]}"
        for result in report
        if result.verdict is not claim.expect.get(result.property)
    ]
    if (stated := claim.lie) is not None and isinstance(scope, Instance):
        runner = prepare(claim.mechanism, scope, claim.options, lies=TRUTHFUL in claim.expect)
        found = try_lie(runner, scope.valuations, stated.agent, stated.report)
        if found is None:
            surprises.append("the stated lie gains nothing")
        elif (found.truthful_utility, found.misreport_utility) != (stated.truthful_utility, stated.misreport_utility):
            surprises.append(f"the stated lie takes utility {found.truthful_utility} to {found.misreport_utility}")
    return Reproduction(name, claim, report, surprises)
