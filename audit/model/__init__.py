"""The vocabulary of an audit. This package imports no other part of the auditor."""
