"""Leaves that map an unknown floor, one for each strategy."""
