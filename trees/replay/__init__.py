"""Feeding a recording through its mission again."""
