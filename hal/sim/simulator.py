"""What all simulated robots share: a stepped clock, and the truth for those who keep score."""

from abc import abstractmethod
from math import cos, log, sin, sqrt, tau
from random import Random
from typing import Any, ClassVar

from drivetree.hal.interface import STOP, Command, Hal
from drivetree.hal.readings import Readings
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.world.state.stored import restore, save


def random_stream(seed: int, source: str) -> Random:
    """Each source of chance has its own stream, so that adding one leaves the others alone."""
    return Random(f"{seed}/{source}")


def gauss_pair(stream: Random, spread: float) -> tuple[float, float]:
    """What two calls of `stream.gauss(0, spread)` give, in half the time (Box and Muller)."""
    angle = stream.random() * tau
    radius = sqrt(-2.0 * log(1.0 - stream.random()))
    return cos(angle) * radius * spread, sin(angle) * radius * spread


class Simulator(Hal):
    """The first `read` is at time 0. Each later one advances a period under the last command.

    Everything but `read` and `send` is the truth: for scoring and display, never for the robot.
    """

    track_columns: tuple[str, ...]
    """The headings of `track_row`."""
    track_spacing = 1.0
    """The metres between rows of a track."""

    stored: ClassVar[dict[str, object]] = {
        "time": float,
        "distance": float,
        "_steps": int,
        "command": Command,
        "disaster": str | None,
    }

    def __init__(self, period: float) -> None:
        self.period = period
        self.time = 0.0
        self.command = STOP
        self.distance = 0.0
        """Metres driven."""
        self.disaster: str | None = None
        """Why the world ended the run."""
        self._steps = 0

    def read(self) -> Readings:
        if self._steps:
            time = self._steps * self.period
            self._advance(time)
            self.time = time
        self._steps += 1
        return self._sense()

    def send(self, command: Command) -> None:
        self.command = command

    def state(self) -> dict[str, Any]:
        """All that has changed since the start, fit for JSON. Take it after a tick's `send`."""
        return save(self)

    def restore(self, state: object) -> None:
        """Carry on exactly from a `state` of the same robot, scenario, period and seed.

        `ValueError` says what is wrong with it, and leaves the world as it was.
        """
        restore(self, state, "the simulated world")

    def restored(self) -> None:
        if self.time != max(self._steps - 1, 0) * self.period:
            raise ValueError("it was saved at another tick rate")

    @abstractmethod
    def inject(self, event: ScenarioEvent) -> None:
        """Make an event happen now, whatever its `at`."""

    @abstractmethod
    def score(self) -> dict[str, object]:
        """What the robot has been through, for the summary."""

    @abstractmethod
    def track_row(self) -> tuple[str, ...]:
        """The true position, and more, formatted."""

    @abstractmethod
    def _advance(self, until: float) -> None:
        """Move the world on from `self.time`."""

    @abstractmethod
    def _sense(self) -> Readings: ...
