"""What a benchmark finds, and what is required of it."""

from typing import NamedTuple


class Figure(NamedTuple):
    """One measured number, with the bounds that it must keep to, if any."""

    name: str
    """Its key in `bench --json`, ending in its unit."""
    value: float
    meaning: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def requirement(self) -> str:
        """In words; empty for a figure that is only reported."""
        if self.at_least is not None:
            return f"{self.at_least:g} or more"
        return "" if self.at_most is None else f"{self.at_most:g} or less"

    @property
    def is_met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )
