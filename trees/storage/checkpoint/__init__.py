"""Checkpoints, from which a run resumes after a power cut."""
