"""Telling a hill from an offset of the tilt sensor, by what the lean does when the robot turns."""

from cmath import rect
from math import exp
from typing import ClassVar

from drivetree.world.estimation.tilt_axis import AVERAGING
from drivetree.world.state.stored import Stateful

_APART = 0.9
"""The two predictions must differ by this share of the lean, as after a turn of about 55°."""
_MOST_VOTES = 5


class HillDetector(Stateful):
    """An offset turns with the robot, and a hill does not.

    A lean is a complex number in the body's frame: the pitch, plus `1j` times the roll.
    """

    stored: ClassVar = {"_means": tuple[float, float, float, float], "_votes": int}

    def __init__(self) -> None:
        self._means = (0.0, 0.0, 0.0, 0.0)
        """The mean lean in the body's frame, and then in the world's."""
        self._votes = 0

    @property
    def is_hill(self) -> bool:
        """Whether the latest turns on a lasting lean have shown that the ground is its cause."""
        return self._votes > 0

    def learn(self, lean: complex, heading: float, travelled: float) -> None:
        gain = 1 - exp(-travelled / AVERAGING)
        body, world = complex(*self._means[:2]), complex(*self._means[2:])
        body += gain * (lean - body)
        world += gain * (lean * rect(1.0, heading) - world)
        self._means = body.real, body.imag, world.real, world.imag

    def vote(self, lean: complex, heading: float) -> None:
        """Count a reading for whichever cause predicts it twice as well as the other."""
        by_offset = complex(*self._means[:2])
        by_hill = complex(*self._means[2:]) * rect(1.0, -heading)
        if abs(by_hill - by_offset) > _APART * abs(by_offset):
            from_hill, from_offset = abs(lean - by_hill), abs(lean - by_offset)
            vote = (2 * from_hill < from_offset) - (2 * from_offset < from_hill)
            self._votes = min(max(self._votes + vote, -_MOST_VOTES), _MOST_VOTES)
