"""The operator's link over a plain serial line."""
