"""Slow work: what the leaves ask of the engine's workers, and what has come back."""

from collections.abc import Callable
from threading import Event
from typing import NamedTuple

from drivetree.behaviours.components.component import Component
from drivetree.hal.readings import JobResult


class SlowJob(NamedTuple):
    """A function to call off the tick. It is given an event that is set if it is cancelled."""

    id: str
    owner: str
    """The path of the leaf, whose jobs never overlap."""
    function: Callable[[Event], object]
    takes: float
    """The seconds after which its result comes, where time is simulated."""
    timeout: float


class Jobs(Component):
    """A post box. The engine empties `started` and `cancelled` after each tick."""

    gives = "jobs"

    def __init__(self) -> None:
        self.started: list[SlowJob] = []
        self.cancelled: list[str] = []
        self.results: tuple[JobResult, ...] = ()
        """Those that came with this tick's readings."""
        self.count = 0
        self.is_rehearsal = False
        """Whether time is simulated."""
