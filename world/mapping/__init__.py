"""Occupancy grids: those that a robot makes, and those read from files."""
