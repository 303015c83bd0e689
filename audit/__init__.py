"""Audit rules for dividing indivisible goods: can anyone gain by lying, and is every draw fair?

The names here are the public interface. Everything in the submodules may change.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from audit.checking import check, run
    from audit.deciding import exists, realize
    from audit.formats.answers import answer_to_json, read_answer
    from audit.formats.reports import read_report, report_to_json
    from audit.formats.valuations import read_profiles, read_valuations
    from audit.loading import load
    from audit.model.answers import Existence, Realization
    from audit.model.domain import Grid, Instance, ProfileList
    from audit.model.errors import AuditError, InputError, MechanismError
    from audit.model.lottery import Lottery
    from audit.model.mechanism import EncodingProblem, Mechanism, Setting, mechanism
    from audit.model.numbers import Number
    from audit.model.outcome import Outcome
    from audit.model.profile import Valuations
    from audit.model.shares import Shares
    from audit.model.verdict import Check, Report, Verdict
    from audit.replaying import replay
    from audit.report.answers import answer_to_text
    from audit.report.html.page import report_to_html
    from audit.report.terminal import report_to_text
    from audit.sweeping import read_sweep, run_sweep
    from audit.verifying import check_encoding

__all__ = [
    "AuditError",
    "Check",
    "EncodingProblem",
    "Existence",
    "Grid",
    "InputError",
    "Instance",
    "Lottery",
    "Mechanism",
    "MechanismError",
    "Number",
    "Outcome",
    "ProfileList",
    "Realization",
    "Report",
    "Setting",
    "Shares",
    "Valuations",
    "Verdict",
    "answer_to_json",
    "answer_to_text",
    "check",
    "check_encoding",
    "exists",
    "load",
    "mechanism",
    "read_answer",
    "read_profiles",
    "read_report",
    "read_sweep",
    "read_valuations",
    "realize",
    "replay",
    "report_to_html",
    "report_to_json",
    "report_to_text",
    "run",
    "run_sweep",
]

# Each name loads on first use, so that `misreport --help` starts at once.
_HOMES = {
    "checking": ("check", "run"),
    "deciding": ("exists", "realize"),
    "formats.answers": ("answer_to_json", "read_answer"),
    "formats.reports": ("read_report", "report_to_json"),
    "formats.valuations": ("read_profiles", "read_valuations"),
    "loading": ("load",),
    "model.answers": ("Existence", "Realization"),
    "model.domain": ("Grid", "Instance", "ProfileList"),
    "model.errors": ("AuditError", "InputError", "MechanismError"),
    "model.lottery": ("Lottery",),
    "model.mechanism": ("EncodingProblem", "Mechanism", "Setting", "mechanism"),
    "model.numbers": ("Number",),
    "model.outcome": ("Outcome",),
    "model.profile": ("Valuations",),
    "model.shares": ("Shares",),
    "model.verdict": ("Check", "Report", "Verdict"),
    "replaying": ("replay",),
    "report.answers": ("answer_to_text",),
    "report.html.page": ("report_to_html",),
    "report.terminal": ("report_to_text",),
    "sweeping": ("read_sweep", "run_sweep"),
    "verifying": ("check_encoding",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"audit.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'audit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
