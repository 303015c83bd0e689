"""Verifying a yes: the ordinary audit runs on the lottery or the table."""

from collections.abc import Sequence

from audit.checking import check
from audit.model.answers import Chance, Existence, Realization, Table, TableEntry
from audit.model.deadline import Deadline, OutOfTime
from audit.model.domain import ProfileList, Scope
from audit.model.errors import AuditError
from audit.model.lottery import Lottery
from audit.model.verdict import Verdict
from audit.tables import table_mechanism


def lottery_fault(answer: Realization, lottery: tuple[Chance, ...], deadline: Deadline) -> str | None:
    profile = answer.scope.valuations
    if fault := _audit_fault(
        Table(False, (TableEntry(profile, lottery),)), ProfileList([profile]), answer.properties, deadline
    ):
        return fault
    marginals = Lottery((chance.probability, chance.bundles) for chance in lottery).marginals(answer.scope.items)
    return None if marginals == answer.shares else "the lottery's marginals are not the shares"


def table_fault(answer: Existence, table: Table, deadline: Deadline) -> str | None:
    if not table.entries or not all(entry.profile in answer.scope for entry in table.entries):
        return "an entry of the table lies outside the scope"
    if answer.deterministic and any(len(entry.lottery) != 1 for entry in table.entries):
        return "the table is not deterministic"
    # Relabelling changes no ex-post property, so those are checked on the entries; truthfulness, on the whole scope.
    listed = ProfileList([entry.profile for entry in table.entries])
    properties = [*answer.properties, *([] if answer.partial else ["complete"])]
    return _audit_fault(table, listed, properties, deadline) or _audit_fault(
        table, answer.scope, ["truthful"], deadline
    )


def _audit_fault(table: Table, scope: Scope, properties: Sequence[str], deadline: Deadline) -> str | None:
    for name in properties:
        deadline.enforce()
        limit = None if deadline == Deadline() else max(deadline.remaining, 0.01)
        try:
            verdict = check(table_mechanism(table, ()), scope, [name], method="exhaustive", time_limit=limit).verdict
        except AuditError as error:
            return str(error)
        if verdict is Verdict.UNDECIDED:
            raise OutOfTime
        if verdict is Verdict.VIOLATED:
            return f"it is not {name}"
    return None
