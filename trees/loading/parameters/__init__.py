"""A mission's parameters and variables, and the `--set` overrides of both."""
