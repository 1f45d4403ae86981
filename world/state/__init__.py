"""Saving the state of objects as plain data, and restoring it."""
