"""Judging a simulated run by its scenario's expectations."""
