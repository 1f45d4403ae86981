"""What a driver is."""

from abc import ABC, abstractmethod
from collections import deque
from typing import Any, ClassVar, Generic, TypeVar

from drivetree.hal.interface import Command
from drivetree.hal.readings import SAMPLE_TYPES, Record
from drivetree.hal.robot import Robot, SensorName
from drivetree.world.files.models import Model

SettingsT = TypeVar("SettingsT", bound=Model)

_SENSORS = {sample: sensor for sensor, sample in SAMPLE_TYPES.items()}
_MOST_WAITING = 1000
UNTIMED = ("gps", "link", "payload")
"""A sound device may have nothing to say of these: no fix, no operator, no measurement."""


class Driver(ABC, Generic[SettingsT]):
    """One device. Its methods run on a thread of its own, so that none can stall a tick.

    `now` is in seconds on the clock of the readings. Creating a driver touches no device.
    """

    settings_model: ClassVar[type[Model]]
    """What its entry in a robot file may hold."""
    drives: bool = False
    """Whether it works the motors. If so, `open` writes a stop first, and `halt` is a must."""
    provides: tuple[SensorName, ...] = ()
    """The sensors for which it publishes samples."""

    def __init__(self, settings: SettingsT, robot: Robot) -> None:
        self.settings, self.robot = settings, robot
        self.samples: dict[str, Any] = {}
        """The newest of each sensor."""
        self.orders: deque[str] = deque(maxlen=_MOST_WAITING)
        """The operator's lines, until a tick takes them."""
        self.records: deque[Record] = deque(maxlen=_MOST_WAITING)
        """The payload's measurements, until a tick takes them."""
        self.problem = ""
        """What is wrong with the device, in words for its owner."""

    def publish(self, sample: object) -> None:
        """Offer a sample from `hal.readings` to the next tick."""
        self.samples[_SENSORS[type(sample)]] = sample

    def has_answered(self) -> bool:
        """Whether the device has shown that it is there. A run does not start until all have."""
        return bool(self.samples) or set(self.provides) <= set(UNTIMED)

    @abstractmethod
    def open(self, now: float) -> None:
        """Reach the device. After an exception here or in `step`, it is closed and opened again."""

    @abstractmethod
    def step(self, now: float) -> None:
        """Read and write whatever is due, without waiting. It is called about every 10 ms."""

    def obey(self, command: Command, now: float) -> None:
        """Take note of each tick's command, even while the device is away. `step` acts on it."""

    def close(self) -> None:
        """Leave the device safe, and release it."""

    def halt(self) -> None:
        """Stop the motors at once, open or not: the watchdog's copy of a driver never is."""
        raise NotImplementedError(f"{type(self).__name__} drives motors, so it must define halt")

    def resume(self, now: float) -> None:
        """The motors were halted while the device was open: carry on from rest."""
        self.close()
        self.open(now)
