"""Following a run from another thread, so that a slow terminal never delays a tick."""

from collections import deque
from contextlib import suppress
from threading import Event as Flag
from threading import Thread
from typing import Protocol, Self

from py_trees.common import Status
from rich.console import RenderableType
from rich.live import Live
from rich.text import Text

from drivetree.behaviours.components.context import Event
from drivetree.tools.views.terminal import Terminal, clock, one_line
from drivetree.trees.engine.engine import Engine

FRAME_TIME = 0.1
BACKLOG = 200
_STYLES = {"alarm": "bold red", "mode": "cyan"}


class View(Protocol):
    """What a `Screen` shows below the events."""

    def capture(self, engine: Engine) -> RenderableType:
        """A frame that holds copies only: it is drawn later, while the engine moves on."""

    def is_news(self, engine: Engine) -> bool:
        """Whether this tick deserves a frame in a log, where none can be redrawn."""


class Screen:
    """An observer that prints the run's events above a live view."""

    def __init__(self, terminal: Terminal, view: View) -> None:
        self._terminal = terminal
        self._view = view
        self._is_live = self._wants_frame = terminal.is_interactive
        self._frame: RenderableType = ""
        self._backlog: deque[tuple[int, Event | RenderableType]] = deque(maxlen=BACKLOG)
        self._queued = self._printed = 0
        self._finished = Flag()
        self._thread = Thread(target=self._draw_until_finished, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._finished.set()
        self._thread.join()

    def __call__(self, engine: Engine) -> None:
        for event in engine.board.events:
            self._queue(event)
        if not self._is_live:
            if self._view.is_news(engine):
                self._queue(self._view.capture(engine))
        elif self._wants_frame or engine.tree.root.status is not Status.RUNNING:
            self._wants_frame = False
            self._frame = self._view.capture(engine)

    def _queue(self, item: Event | RenderableType) -> None:
        self._queued += 1
        self._backlog.append((self._queued, item))

    def _draw_until_finished(self) -> None:
        # Losing the terminal must not end the run.
        with suppress(OSError):
            if not self._is_live:
                while not self._catch_up():
                    pass
                return
            with Live(console=self._terminal, auto_refresh=False, vertical_overflow="crop") as live:
                is_last = False
                while not is_last:
                    is_last = self._catch_up()
                    live.update(self._frame, refresh=True)
                    self._wants_frame = True

    def _catch_up(self) -> bool:
        """Wait for the next frame's time and print the backlog. True if the run is over."""
        is_last = self._finished.wait(FRAME_TIME)
        lines: list[Text] = []
        for _ in range(len(self._backlog)):
            number, item = self._backlog.popleft()
            if skipped := number - self._printed - 1:
                lines.append(Text(f"({skipped} not shown; events.csv has every event)", "dim"))
            self._printed = number
            if isinstance(item, Event):
                lines.append(_event_line(item))
            else:
                self._flush(lines)
                self._terminal.print(item)
        self._flush(lines)
        return is_last

    def _flush(self, lines: list[Text]) -> None:
        if lines:
            self._terminal.print(Text("\n").join(lines), soft_wrap=True)
            lines.clear()


def _event_line(event: Event) -> Text:
    kind = (f"{event.kind:<5}", _STYLES.get(event.kind, "dim"))
    return Text.assemble((clock(event.time), "dim"), "  ", kind, "  ", one_line(event.message))
