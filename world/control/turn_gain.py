"""How far a robot really turns for each radian that is asked of its wheels."""

from math import radians

from drivetree.world.geometry.plane import clamp

LEAST, MOST = 0.4, 2.0
"""The gains that are believed: skid steering turns at about half to twice its nominal rate."""
_PRIOR = radians(15) ** 2
"""The nominal gain of 1 counts for as much as one turn of this size."""
_KEPT = 0.7
"""The weight that earlier turns keep at each new one, as the ground changes."""
_NO_ANSWER = 0.15


class TurnGain:
    """A least-squares fit of measured turns to those asked for. It keeps its sums in `sums`."""

    def __init__(self, sums: dict[str, float]) -> None:
        self._sums = sums
        self.unanswered: list[tuple[float, float]] = []
        """The latest turns, as asked and as made, if together they had next to no effect."""

    @property
    def likely(self) -> float:
        asked, made = self._sums.get("asked", 0.0), self._sums.get("made", 0.0)
        return clamp((made + _PRIOR) / (abs(asked) + _PRIOR), LEAST, MOST)

    @property
    def greatest(self) -> float:
        """The gain to assume when it matters not to overshoot."""
        return max(self.likely, 1.0) if self._sums.get("asked", 0.0) > _PRIOR else MOST

    def learn(self, asked: float, made: float) -> None:
        turns = [*self.unanswered, (asked, made)]
        if sum(a * m for a, m in turns) <= _NO_ANSWER * sum(a * a for a, _ in turns):
            self.unanswered = turns
            return
        self.unanswered, sums = [], self._sums
        sums["asked"] = _KEPT * sums.get("asked", 0.0) + asked * asked
        sums["made"] = _KEPT * sums.get("made", 0.0) + asked * made
