"""The operator's link over TCP."""
