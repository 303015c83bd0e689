"""Verifying answers about realizability and existence, in rational arithmetic.

Nothing here imports `audit.existence`, or any floating-point solver.
"""

from audit.certificates.refutations import deterministic_fault, refutation_fault, separation_fault
from audit.certificates.solutions import lottery_fault, table_fault
from audit.model.answers import Existence, Realization
from audit.model.deadline import Deadline


def fault_in(answer: Realization | Existence, deadline: Deadline) -> str | None:
    """Say why a decided answer's evidence does not prove its verdict; None if it does. Raises `OutOfTime`."""
    match answer:
        case Realization(verdict="realizable", lottery=tuple() as lottery, certificate=None):
            return lottery_fault(answer, lottery, deadline)
        case Realization(verdict="not-realizable", lottery=None, certificate=separation) if separation:
            return separation_fault(answer, separation, deadline)
        case Existence(verdict="exists", table=table, certificate=None) if table:
            return table_fault(answer, table, deadline)
        case Existence(verdict="impossible", table=None, certificate=refutation) if refutation:
            if not refutation.profiles or not all(profile in answer.scope for profile in refutation.profiles):
                return "a profile of the certificate lies outside the scope"
            return (deterministic_fault if answer.deterministic else refutation_fault)(answer, refutation, deadline)
    return f"the verdict {answer.verdict!r} does not come with its own kind of evidence"
