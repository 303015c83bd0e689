"""Audit rules for dividing indivisible goods: can anyone gain by lying, and is every draw fair?

The names here are the public interface. Everything in the submodules may change.
"""

from audit.checking import check, run
from audit.formats import read_report, read_valuations, report_to_json
from audit.loading import load
from audit.model.domain import Grid, Instance
from audit.model.errors import AuditError, InputError, MechanismError
from audit.model.lottery import Lottery
from audit.model.mechanism import EncodingProblem, Mechanism, Setting, mechanism
from audit.model.numbers import Number
from audit.model.outcome import Outcome
from audit.model.profile import Valuations
from audit.model.shares import Shares
from audit.model.verdict import Check, Report, Verdict
from audit.replaying import replay
from audit.report.terminal import report_to_text
from audit.sweeping import read_sweep, run_sweep
from audit.verifying import check_encoding

__all__ = [
    "AuditError",
    "Check",
    "EncodingProblem",
    "Grid",
    "InputError",
    "Instance",
    "Lottery",
    "Mechanism",
    "MechanismError",
    "Number",
    "Outcome",
    "Report",
    "Setting",
    "Shares",
    "Valuations",
    "Verdict",
    "check",
    "check_encoding",
    "load",
    "mechanism",
    "read_report",
    "read_sweep",
    "read_valuations",
    "replay",
    "report_to_json",
    "report_to_text",
    "run",
    "run_sweep",
]
