"""The terminal, and formatting that the views share."""

from typing import TextIO, cast

from rich.console import Console

from drivetree.tools.output import discard, printable


class Terminal(Console):
    """A rich console that prints text literally, and goes quiet if its pipe is closed."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(file=stream, markup=False, emoji=False, highlight=False)

    def on_broken_pipe(self) -> None:
        self.quiet = True
        discard(cast(TextIO, self.file))


def one_line(text: object) -> str:
    return printable(" ".join(str(text).splitlines()))


def clock(seconds: float) -> str:
    """`0:04:05`, or `12d 3:04:05`."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    return f"{f'{days}d ' if days else ''}{hour}:{minute:02}:{second:02}"
