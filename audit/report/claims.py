"""The table that `misreport reproduce` prints."""

from collections.abc import Sequence

from audit.model.domain import Grid
from audit.model.verdict import Report, Verdict
from audit.report.layout import printable, table
from audit.report.terminal import report_to_text
from audit.sweep.claims import Reproduction


def reproductions_to_text(results: Sequence[Reproduction], *, in_full: bool) -> str:
    """One row a claim. The full report comes first for a claim that was asked for, or that surprises."""
    details = [
        "\n".join(map(printable, [f"{result.claim.source}: {result.claim.statement}", *result.surprises]))
        + f"\n\n{report_to_text(result.report)}\n"
        for result in results
        if in_full or result.surprises
    ]
    rows = [
        [
            printable(result.name),
            printable(result.claim.source),
            _scope(result.report),
            "NO" if result.surprises else "yes",
            _verdicts(result.report),
        ]
        for result in results
    ]
    summary = f"{sum(not result.surprises for result in results)} of {len(results)} as expected"
    return "\n".join([*details, *table([["claim", "source", "scope", "expected", "verdicts"], *rows]), "", summary])


def _scope(report: Report) -> str:
    scope = report.scope
    return f"{scope.agents}x{scope.items} " + (f"over {scope.values}" if isinstance(scope, Grid) else "profile")


def _verdicts(report: Report) -> str:
    groups = {verdict: [check.property for check in report if check.verdict is verdict] for verdict in Verdict}
    return "; ".join(f"{verdict}: {', '.join(names)}" for verdict, names in groups.items() if names)
