"""A run's files: tables, checkpoints and the recording."""
