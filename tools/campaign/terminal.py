"""A campaign in the terminal: its progress, and then its findings."""

from collections.abc import Iterator
from pathlib import Path
from time import monotonic

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from drivetree.tools.campaign import wording
from drivetree.tools.views.terminal import Terminal, clock, one_line

_MOST_FAILURES = 20
_REDRAW_S, _REPRINT_S = 0.2, 10.0


class Progress:
    """A bar on a terminal, and elsewhere a line now and then."""

    def __init__(
        self, terminal: Terminal, planned: int, already: int, setback: str = "failed"
    ) -> None:
        self._setback = setback
        self._terminal, self._planned, self._already = terminal, planned, already
        self._live = Live(console=terminal, auto_refresh=False, transient=True)
        self._began, self._due = monotonic(), 0.0

    def show(self, done: int, failed: int, workers: int) -> None:
        if (now := monotonic()) < self._due:
            return
        words = [f"{done:,} of {self._planned:,} runs", f"{failed:,} {self._setback}"]
        words.append(f"{workers} worker{'s' * (workers > 1)}" if workers else "waiting for workers")
        if workers and done > self._already:
            pace = (now - self._began) / (done - self._already)
            words.append(f"{clock(pace * (self._planned - done))} to go")
        self._due = now + (_REDRAW_S if self._terminal.is_interactive else _REPRINT_S)
        if self._terminal.is_interactive:
            line = Table.grid(padding=(0, 1))
            line.add_row(ProgressBar(self._planned, done, width=20), ", ".join(words))
            self._live.start()
            self._live.update(line, refresh=True)
        else:
            self._terminal.print(", ".join(words), soft_wrap=True)

    def close(self) -> None:
        self._live.stop()


def findings_view(found: wording.Findings, folder: Path) -> Text:
    """Plain lines, never wrapped, so that a command can be copied."""
    text = Text.assemble((f"{one_line(found['mission'])}: ", "bold"), wording.headline(found))
    if found["runs"] < found["planned"]:
        text.append(f"\nunfinished: {found['planned']:,} runs were planned", "bold yellow")
    for headings, rows in (wording.spread_rows(found), wording.combination_rows(found)):
        if rows:
            first, *rest = _aligned([headings, *rows])
            text.append(f"\n\n{first}", "dim").append("".join(f"\n{line}" for line in rest))
    for failure in found["failures"][:_MOST_FAILURES]:
        text.append(f"\n\n{failure['count']:,} failed: ", "bold red")
        text.append(f"{one_line(failure['reason'])}\n  {one_line(failure['command'])}")
    if rest := found["failures"][_MOST_FAILURES:]:
        text.append(f"\n\nand {len(rest):,} rarer reasons, in campaign.json")
    return text.append("\n\nfolder  ", "dim").append(one_line(folder))


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    rows = [[one_line(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)])
