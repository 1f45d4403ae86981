"""Leaves that travel: along a GPS route, home, or to places on a map."""
