"""Victron VE.Direct: battery monitors and solar chargers."""
