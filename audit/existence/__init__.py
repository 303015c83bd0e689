"""Realizability, and whether any mechanism can meet given properties.

This package only proposes. An answer reaches a user once `audit.certificates`, which shares no code with it, agrees.
"""
