"""Estimating the pose, the wheels' grip and the use of energy."""
