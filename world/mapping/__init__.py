"""Occupancy grids: those that a robot builds, and those read from files."""
