"""Files: valuations in, JSON in and out."""

from audit.formats.reports import read_report, report_to_json
from audit.formats.valuations import read_valuations

__all__ = ["read_report", "read_valuations", "report_to_json"]
