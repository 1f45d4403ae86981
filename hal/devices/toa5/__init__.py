"""A Campbell Scientific logger's table, in the TOA5 text format."""
