"""Estimating the pose, wheel slip and the use of energy."""
