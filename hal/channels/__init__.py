"""Channels: each sensor and each output, declared once."""
