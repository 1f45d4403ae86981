"""A robot for tests: healthy and exact, except in whatever the test sets."""

from collections.abc import Callable
from math import cos, isfinite, sin, tau
from typing import Any

from drivetree.hal.channels.channel import SHIPPED, SHIPPED_SAMPLES
from drivetree.hal.interface import Command, Hal, InstrumentLine
from drivetree.hal.readings import ClockReading, LineReceipt, Readings, Record, gather_readings
from drivetree.hal.robot import Robot
from drivetree.world.environment.dates import iso_date
from drivetree.world.faults import unknown
from drivetree.world.geometry.geodesy import LatLon, LocalFrame

_ROLLING_CURRENT = 0.42
_NULL_ISLAND = LatLon(0.0, 0.0)


class FakeHal(Hal):
    """Starts facing north, moves exactly as it is told, and reads every fitted sensor each tick.

    Without GPS its pose starts at 0, 0, 0, with nothing in sight. A sensor that motion does not
    decide reads its declared defaults. A reading is named as on the blackboard, with an
    underscore for the dot: `wind_speed`.
    """

    timing = "simulated"

    def __init__(self, robot: Robot, period: float, start: LatLon = _NULL_ISLAND) -> None:
        self.time = 0.0
        self.commands: list[Command] = []
        """Every command received, oldest first."""
        self.lines: list[InstrumentLine] = []
        """Each `(device, text)` that has reached an instrument. `set(payload=False)` loses them."""
        self.docked: tuple[float, float, float] | None = None
        """Set this to tell an indoor robot its pose when on its base."""
        self._robot = robot
        self._period = period
        self._sensors = SHIPPED | robot.sensors
        self._fields = {
            f"{name}_{field}": (name, field)
            for name, sensor in self._sensors.items()
            for field in sensor.fields
        }
        self._healthy = {name: robot.sample_defaults(name) for name in robot.sensors}
        self._classes = {name: each.sample_class for name, each in self._sensors.items()}
        self._reads = 0
        self._frame = LocalFrame(start)
        self._x, self._y, self._heading = 0.0, 0.0, tau / 4
        self._rolled = (0.0, 0.0)
        self._pinned: dict[str, dict[str, Any]] = {sensor: {} for sensor in robot.sensors}
        self._orders: list[str] = []
        self._records: list[Record] = []
        self._clock: ClockReading | None = None
        self._receipts: tuple[LineReceipt, ...] = ()
        self._lost: set[str] = set()
        self._script: list[tuple[float, dict[str, Any]]] = []

    @property
    def command(self) -> Command:
        """The last command received."""
        return self.commands[-1] if self.commands else self._robot.safe_command()

    def set(self, **readings: Any | Callable[[float], Any]) -> None:
        """Hold readings at these SI values, or at functions of the time, from the next tick on.

        `gps_position` may be a plain `(lat, lon)` in degrees. `wind=False` silences a whole
        sensor, and `wind=True` makes it healthy again.
        """
        for name, value in readings.items():
            sensor, field = self._find(name)
            if field:
                self._pinned[sensor][field] = value
                self._lost.discard(sensor)
            elif value:
                self._pinned[sensor].clear()
                self._lost.discard(sensor)
            else:
                self._lost.add(sensor)

    def at(self, time: float, **readings: Any) -> None:
        """Call `set` with these readings when the time, in seconds from the start, is reached."""
        for name in readings:
            self._find(name)
        self._script.append((time, readings))
        self._script.sort(key=lambda step: step[0])

    def set_utc(self, date: str | None) -> None:
        """Say what UTC it is now, such as "2026-12-05T14:00Z". At first it is None: unknown."""
        self._clock = None if date is None else ClockReading(iso_date(date) - self.time, "scenario")

    def say(self, line: str) -> None:
        """The operator sends a line, which arrives on the next tick."""
        self._orders.append(line)

    def measure(self, text: str) -> None:
        """The payload makes a record, which arrives on the next tick."""
        self._records.append(Record(self.time, text))

    @property
    def messages(self) -> list[str]:
        """Every line sent to the operator, oldest first."""
        return [message.text for command in self.commands for message in command.messages]

    def read(self) -> Readings:
        if self._reads:
            self._move()
        self.time = self._reads * self._period
        self._reads += 1
        while self._script and self._script[0][0] <= self.time + self._period / 1000:
            self.set(**self._script.pop(0)[1])
        motion = self._motion()
        samples = {
            sensor: self._sample(
                sensor, {**self._healthy[sensor], **motion.get(sensor, {}), **pinned}
            )
            for sensor, pinned in self._pinned.items()
            if sensor not in self._lost
        }
        orders, records, self._orders, self._records = self._orders, self._records, [], []
        receipts, self._receipts = self._receipts, ()
        return gather_readings(
            self.time,
            samples,
            tuple(orders),
            tuple(records),
            docked=self.docked,
            clock=self._clock,
            receipts=receipts,
        )

    def send(self, command: Command) -> None:
        self.commands.append(command)
        if lines := command.lines:
            problem = "it is unplugged" if "payload" in self._lost else ""
            self._receipts += tuple(LineReceipt(*line, problem) for line in lines)
            self.lines += () if problem else lines

    def _velocity(self) -> tuple[float, float]:
        speed = self.command.speed
        return speed, self._robot.drive.steerable(speed, self.command.turn_rate)

    def _find(self, name: str) -> tuple[str, str | None]:
        sensor, field = self._fields.get(name, (name, None))
        if sensor not in self._sensors:
            raise ValueError(unknown("reading", name, [*self._fields, *self._sensors]))
        if sensor not in self._pinned:
            raise ValueError(f"this robot has no {sensor} sensor")
        return sensor, field

    def _move(self) -> None:
        step, turn = (each * self._period for each in self._velocity())
        self._x += step * cos(self._heading + turn / 2)
        self._y += step * sin(self._heading + turn / 2)
        self._heading += turn
        self._frame = self._frame.following(self._x, self._y)
        left, right = self._robot.drive.wheel_speeds(*self._velocity())
        # Encoders agree with the wheel speeds, even those that a test has set.
        speeds = {"left": left, "right": right} | self._pinned.get("wheels", {})
        wheels = self._sample("wheels", speeds)
        if isfinite(wheels.left + wheels.right):
            self._rolled = (
                self._rolled[0] + wheels.left * self._period,
                self._rolled[1] + wheels.right * self._period,
            )

    def _motion(self) -> dict[str, dict[str, Any]]:
        position = self._frame.to_latlon(self._x, self._y)
        left, right = self._robot.drive.wheel_speeds(*self._velocity())
        each = self._robot.drive.each_wheel(self.command)
        return {
            "gps": {"position": position},
            "compass": {"bearing": self._frame.bearing(self._heading, position)},
            "wheels": {"left": left, "right": right, "rolled": self._rolled},
            "motors": {
                "speeds": each,
                "currents": tuple(_ROLLING_CURRENT * bool(speed) for speed in each),
            },
            "payload": {"powered": self.command.payload},
        }

    def _sample(self, sensor: str, fields: dict[str, Any]) -> Any:
        values = {
            name: each(self.time) if callable(each) else each for name, each in fields.items()
        }
        if sensor == "gps" and not isinstance(values["position"], LatLon):
            values["position"] = LatLon.from_degrees(*values["position"])
        if self._classes[sensor] is SHIPPED_SAMPLES.get(sensor):  # A test may give these any value.
            return self._classes[sensor](self.time, **values)
        return self._sensors[sensor].sample(self.time, **values)
