"""Strategies for choosing where to go next on an unknown floor."""
