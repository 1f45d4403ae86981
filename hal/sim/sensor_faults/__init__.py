"""Faults of any sensor's fields, derived from its channel's declaration."""
