"""Lines on their way from the tick to an instrument's thread."""

from collections import deque
from typing import Any

from drivetree.hal.devices.driver import Driver
from drivetree.hal.instruments import WRITE_WITHIN
from drivetree.hal.readings import LineReceipt


class LineQueue:
    """Holds one device's lines while it is away, and gives a receipt for each, in order."""

    def __init__(self, device: str) -> None:
        self.receipts: deque[LineReceipt] = deque()
        self._device = device
        self._waiting: deque[tuple[str, float]] = deque()

    def add(self, text: str, now: float) -> None:
        self._waiting.append((text, now + WRITE_WITHIN))

    def expire(self, now: float, why: str) -> None:
        while self._waiting and now > self._waiting[0][1]:
            text, _ = self._waiting.popleft()
            self.receipts.append(
                LineReceipt(self._device, text, why or "the device did not answer")
            )

    def write(self, driver: Driver[Any], now: float) -> None:
        """If the driver raises, a part may have gone. So that line is not tried again."""
        self.expire(now, "its driver was stuck")
        while self._waiting:
            text, _ = self._waiting.popleft()
            problem = "the device failed as it was being written"
            try:
                driver.write_line(text, now)
                problem = ""
            finally:
                self.receipts.append(LineReceipt(self._device, text, problem))
