"""Scoring where a robot believes it is against where it truly is."""

from math import degrees, hypot, sqrt
from typing import ClassVar, Literal

from drivetree.hal.sim.simulator import Simulator
from drivetree.trees.engine.engine import Engine
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.state.stored import Stateful


class _Tally(Stateful):
    """The running RMS, worst and last of one error."""

    stored: ClassVar = {"_count": int, "_squares": float, "_worst": float, "_last": float}

    def __init__(self) -> None:
        self._count = 0
        self._squares = self._worst = self._last = 0.0

    def add(self, error: float) -> None:
        self._count += 1
        self._squares += error * error
        self._worst, self._last = max(self._worst, error), error

    def score(self, digits: int) -> dict[str, float]:
        rms = sqrt(self._squares / max(self._count, 1))
        figures = {"rms": rms, "worst": self._worst, "final": self._last}
        return {name: round(figure, digits) for name, figure in figures.items()}


class PoseError(Stateful):
    """An observer that compares the pose with the truth, where the two share a frame.

    Only ticks with a wheel turning count, so that a long charge hides nothing.
    """

    version = 1
    stored: ClassVar = {"version": Literal[1], "_position": _Tally, "_heading": _Tally}

    def __init__(self, world: Simulator) -> None:
        self._world = world
        self._position, self._heading = _Tally(), _Tally()

    def __call__(self, engine: Engine) -> None:
        body, pose = self._world.body, engine.board.pose
        if self._world.is_moving():
            self._position.add(hypot(pose.x - body.x, pose.y - body.y))
            self._heading.add(abs(degrees(wrap_angle((pose.heading or 0.0) - body.heading))))

    def score(self) -> dict[str, object]:
        return {"position_m": self._position.score(3), "heading_deg": self._heading.score(2)}
