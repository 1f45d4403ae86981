"""A run's inputs and commands in an MCAP file."""
