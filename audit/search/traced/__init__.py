"""Tracing: run plain Python on numbers that record comparisons, so that one run covers a region of reports."""
