"""What the checks between sensors have in common."""

from abc import ABC, abstractmethod
from math import inf
from typing import ClassVar

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import TIME_TOLERANCE, Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.hal.readings import Readings


class CrossCheck(Component, ABC):
    """Compares one sensor with others now and then, on a HAL whose readings are physical."""

    interval: ClassVar[float]
    """Seconds from one look to the next."""

    def __init__(self, context: Context, doubts: Doubts) -> None:
        self._context, self._doubts = context, doubts
        self._due = 0.0 if context.is_physical else inf

    def update(self, readings: Readings) -> None:
        if readings.time >= self._due:
            self._due = readings.time + self.interval - TIME_TOLERANCE
            self.check(readings)

    @abstractmethod
    def check(self, readings: Readings) -> None:
        """Look at the readings as the HAL gave them, and `judge` each subject."""

    def judge(self, subject: str, problem: str) -> bool:
        """Doubt the subject, or with no problem end that. Returns whether a doubt has begun."""
        if problem:
            return self._doubts.doubt(subject, problem)
        if self._doubts.reasons:
            self._doubts.clear(subject)
        return False

    def is_fresh(self, sensor: str, time: float) -> bool:
        return self._context.time - time <= self._context.robot.sensors[sensor].stale_after
