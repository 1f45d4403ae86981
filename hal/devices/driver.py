"""What a driver is."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Collection
from typing import Any, ClassVar, Generic, TypeVar

from drivetree.hal.channels.channel import SHIPPED, SHIPPED_SAMPLES, declaration_of
from drivetree.hal.interface import Command
from drivetree.hal.readings import Record
from drivetree.hal.robot import Robot
from drivetree.world.faults import unknown
from drivetree.world.files.models import Model

SettingsT = TypeVar("SettingsT", bound=Model)

_MOST_WAITING = 1000


class Driver(ABC, Generic[SettingsT]):
    """Works one device. Its methods run on a thread of its own, so that none can stall a tick.

    `now` is in seconds on the clock of the readings. Creating a driver touches no device.
    """

    settings_model: ClassVar[type[Model]]
    """What its entry in a robot file may hold."""
    drives: bool = False
    """Whether it works the motors. If so, `open` writes a stop first, and `halt` is a must."""
    provides: tuple[Any, ...] = ()
    """The sensors for which it publishes samples: each a name, or a class made by `@sensor`."""
    actuates: tuple[Any, ...] = ()
    """The outputs that it works: names, or classes made by `@output`. Then `halt` is a must."""

    def __init__(self, settings: SettingsT, robot: Robot) -> None:
        self.settings, self.robot = settings, robot
        self.samples: dict[str, Any] = {}
        """The newest of each sensor."""
        self.orders: deque[str] = deque(maxlen=_MOST_WAITING)
        """The operator's lines, until a tick takes them."""
        self.records: deque[Record] = deque(maxlen=_MOST_WAITING)
        """The payload's measurements, until a tick takes them."""
        self.gps_dates: deque[tuple[float, float]] = deque(maxlen=_MOST_WAITING)
        """From a GPS with a fix: `now`, and the UTC that it gave, in seconds since 1970."""
        self.problem = ""
        """What is wrong with the device, in words for its owner."""

    @classmethod
    def check_channels(cls, settings: Any, robot: Robot) -> None:
        """Raise `InputError` if the settings name a channel wrongly. It is called at load."""

    def publish(self, sample: Any = None, time: float | None = None, /, **values: object) -> None:
        """Offer a sample to the next tick, in SI units.

        Write `publish(TiltSample(now, roll, pitch))`, or by name `publish("rain", now, wet=True)`.
        """
        if sample is None:
            sample = values.pop("sample", None)
        if not isinstance(sample, str):
            if not (declared := declaration_of(sample)):
                raise ValueError(
                    f"a {type(sample).__name__} is not a sample: declare it by @sensor"
                )
            if isinstance(sample, SHIPPED_SAMPLES.get(name := declared.name, ())):
                self.samples[name] = sample
                return
            values = sample._asdict()
            sample, time = name, sample.time
            del values["time"]
        if sample not in self.robot.sensors:
            raise ValueError(unknown("sensor", sample, self.robot.sensors))
        if time is None:
            raise ValueError(f"give the time of the sample, as in publish('{sample}', now, ...)")
        sensor = self.robot.sensors[sample]
        made = sensor.sample(time, **values)
        if sensor.is_shipped:  # The engine and the recording rely on its types.
            optional = {key for key, usual in made._field_defaults.items() if usual is None}
            if lacking := [k for k in sensor.fields if values.get(k) is None and k not in optional]:
                raise ValueError(f"a {sample} sample must have {' and '.join(lacking)}")
        self.samples[sample] = made

    def has_answered(self) -> bool:
        """Whether the device has shown that it is there. A run does not start until all have."""
        return bool(self.samples) or not steady_sensors(self)

    @abstractmethod
    def open(self, now: float) -> None:
        """Reach the device. After an exception here or in `step`, it is closed and opened again."""

    @abstractmethod
    def step(self, now: float) -> None:
        """Read and write whatever is due, without waiting. It is called about every 10 ms."""

    def obey(self, command: Command, now: float) -> None:
        """Take note of each tick's command, even while the device is away. `step` acts on it."""

    def write_line(self, text: str, now: float) -> None:
        """With `takes_lines: true`: write a leaf's or the operator's line to the open device.

        The text is printable ASCII, with no line end. Add any reply to `records`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define write_line")

    def close(self) -> None:
        """Leave the device safe, and release it."""

    def halt(self) -> None:
        """Stop the motors and make the outputs safe, at once, whether or not it is open.

        The watchdog calls this on a copy of the driver that was never opened.
        """
        raise NotImplementedError(f"{type(self).__name__} must define halt")

    def resume(self, now: float) -> None:
        """It was halted while the device was open: carry on from rest."""
        self.close()
        self.open(now)


def names_of(channels: tuple[Any, ...]) -> list[str]:
    """The names in a driver's `provides` or `actuates`."""
    return [each if isinstance(each, str) else declaration_of(each).name for each in channels]


def steady_sensors(driver: Driver[Any]) -> list[str]:
    """Those that it provides and that are not intermittent: their silence is a fault."""
    sensors = SHIPPED | getattr(driver.robot, "sensors", {})  # A unit test may give it none.
    return [name for name in names_of(driver.provides) if not sensors[name].intermittent]


def is_actuator(driver: Driver[Any]) -> bool:
    """Whether it must be halted when the run ends or dies."""
    return driver.drives or bool(driver.actuates)


def halts_on_hang(driver: Driver[Any]) -> bool:
    """Whether it must also be halted while a tick hangs."""
    outputs = map(driver.robot.output, names_of(driver.actuates))
    return driver.drives or any("hang" not in each.keep_through for each in outputs)


def hang_conflict(robot: Robot, outputs: Collection[str], drives: bool = False) -> str:
    """Why one device cannot work all of these, or "". A halt makes the whole device safe."""
    kept = [name for name in outputs if "hang" in robot.output(name).keep_through]
    halted = ["the motors"] * drives + [name for name in outputs if name not in kept]
    if not (kept and halted):
        return ""
    return (
        f"{kept[0]} keeps through a hang, but this device is halted in one, to stop {halted[0]}: "
        f"give {kept[0]} a device of its own"
        + ", or take hang out of its keep_through"
        * (kept[0] != "payload")
    )
