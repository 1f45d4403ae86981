"""The kinds of node that a mission can name, and the blueprint that describes one node."""
