"""Ticking a mission over a HAL."""
