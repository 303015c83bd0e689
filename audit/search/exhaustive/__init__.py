"""Enumeration: one call of the mechanism for every profile in scope."""
