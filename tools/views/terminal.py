"""A rich console that takes text literally, and small pieces that the views share."""

from typing import TextIO

from rich.console import Console

from drivetree.tools.output import discard, printable


class Terminal(Console):
    def __init__(self, stream: TextIO) -> None:
        super().__init__(file=stream, markup=False, emoji=False, highlight=False)
        self._stream = stream

    def on_broken_pipe(self) -> None:
        self.quiet = True
        discard(self._stream)


def one_line(text: object) -> str:
    return printable(" ".join(str(text).splitlines()))


def clock(seconds: float) -> str:
    """`0:04:05`, or `12d 3:04:05`."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    return f"{f'{days}d ' if days else ''}{hour}:{minute:02}:{second:02}"
