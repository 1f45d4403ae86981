"""Faults in what a user wrote: where they are, and what to do about them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import NamedTuple

MAX_FAULTS = 200


class Where(NamedTuple):
    """A file (or a command-line option) and a line in it, from 1; 0 means the whole of it."""

    source: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.source}:{self.line}" if self.line else self.source


class Fault(NamedTuple):
    """One thing that is wrong with a user's input, and where it is."""

    where: Where
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


class InputError(Exception):
    """Bad input. `faults` holds every fault found, each with its file and line."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refuse(where: Where, message: str) -> InputError:
    return InputError(Fault(where, message))


class Faults:
    """Gathers faults, so that one check reports all of them."""

    def __init__(self) -> None:
        self._found: dict[Fault, None] = {}

    def add(self, where: Where, message: str) -> None:
        self._found[Fault(where, message)] = None

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Keep the faults of an `InputError` raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self._found.update(dict.fromkeys(error.faults))

    def raise_any(self) -> None:
        if self._found:
            sources = list(dict.fromkeys(fault.where.source for fault in self._found))
            found = sorted(self._found, key=lambda f: (sources.index(f.where.source), f.where.line))
            raise InputError(*at_most(found))


def at_most(faults: list[Fault]) -> list[Fault]:
    """The first `MAX_FAULTS` faults, followed by a note if there are more."""
    if len(faults) <= MAX_FAULTS:
        return faults
    note = f"stopped after {MAX_FAULTS} faults; mend these and check again"
    return [*faults[:MAX_FAULTS], Fault(faults[MAX_FAULTS].where, note)]


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among those `known`, with the likeliest meaning."""
    choices = {choice.lower(): choice for choice in sorted(known)}
    message = f"unknown {what} {quote(name)}"
    if close := get_close_matches(str(name)[:80].lower(), choices, n=1):
        return f"{message}; did you mean '{choices[close[0]]}'?"
    if 0 < len(choices) <= 12:
        return f"{message}; choose from {', '.join(choices.values())}"
    return message


def quote(value: object) -> str:
    """A user's value for a message: short, and with control characters made visible."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
