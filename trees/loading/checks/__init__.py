"""Checks that need the whole parsed tree: branches, sensors, paths and expectations."""
