"""Precise motion for any differential-drive robot: short moves, goals and paths."""
