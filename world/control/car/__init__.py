"""Steering a car: the curves that it can drive, and how to plan and follow them."""
