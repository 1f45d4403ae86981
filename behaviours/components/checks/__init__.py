"""Checks that sensors tell the truth: against their declarations, and against each other."""
