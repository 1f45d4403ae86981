"""Scoring where an indoor robot believes it is against where it truly is."""

from math import degrees, hypot, sqrt
from typing import Any, ClassVar

from drivetree.hal.sim.indoor.body import RoundBody
from drivetree.trees.engine.engine import Engine
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.state.stored import restore, save


class _Tally:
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


class PoseError:
    """An observer. Only ticks with a wheel turning count, so that a long charge hides nothing."""

    stored: ClassVar = {"_position": _Tally, "_heading": _Tally}

    def __init__(self, body: RoundBody) -> None:
        self._body = body
        self._position, self._heading = _Tally(), _Tally()

    def __call__(self, engine: Engine) -> None:
        body, pose = self._body, engine.board.pose
        if body.left.speed or body.right.speed:
            self._position.add(hypot(pose.x - body.x, pose.y - body.y))
            self._heading.add(abs(degrees(wrap_angle((pose.heading or 0.0) - body.heading))))

    def score(self) -> dict[str, object]:
        return {"position_m": self._position.score(3), "heading_deg": self._heading.score(2)}

    def state(self) -> dict[str, Any]:
        return save(self)

    def restore(self, state: object) -> None:
        restore(self, state, "the pose error")
