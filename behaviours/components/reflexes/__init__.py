"""Reflexes: what overrules the tree, whichever mode is driving."""
