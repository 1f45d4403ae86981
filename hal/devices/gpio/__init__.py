"""The lines of a Linux GPIO chip, as inputs and outputs."""
