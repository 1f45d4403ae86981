"""The process that restarts a run on hardware after a crash or a long hang."""
