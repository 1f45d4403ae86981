"""What the tree asks of the robot on one tick: a motion, and values for the outputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite
from typing import Any, ClassVar, NoReturn

from py_trees.common import Status

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.instruments import Instruments
from drivetree.hal.channels.channel import Hold, Output
from drivetree.hal.channels.fields import is_finite
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Drivetrain
from drivetree.world.faults import unknown
from drivetree.world.geometry.plane import clamp
from drivetree.world.tuples import FrozenDict
from drivetree.world.units import Speed, TurnRate

Motion = tuple[float, float, bool, tuple[float, ...]]
"""Speed, turn rate, whether to use built-in docking instead, and any speeds of single wheels."""
Key = tuple[str, str]
"""An output and one of its fields."""

STILL: Motion = (0.0, 0.0, False, ())
PAYLOAD: Key = ("payload", "powered")


class Requests(Component):
    """Who has asked for what on this tick. For each thing, the last leaf to ask wins."""

    gives = "requests"
    stored: ClassVar = {"instruments": Instruments}

    def __init__(self, context: Context) -> None:
        self.asker: object = None
        """The path of the leaf that is being ticked."""
        self.motion = self.last_motion = STILL
        self.values: dict[Key, Any] = {}
        """Of the outputs' fields that have been asked for."""
        self._log: list[tuple[object, Key | None, Any]] = []
        """Each request, with who made it. A motion has no key."""
        self._outputs = context.robot.outputs
        self.instruments = Instruments(context)
        """Unlike the rest, a line for an instrument outlasts the tick."""

    def update(self, readings: Readings) -> None:
        self.last_motion, self.motion = self.motion, STILL
        self._log.clear()
        self.values.clear()
        if self.instruments.lines:
            self.instruments.update(readings)

    def clear(self) -> None:
        """Forget all that has been asked for on this tick."""
        self._keep([], STILL)

    def ask_motion(self, motion: Motion) -> None:
        self.motion = motion
        self._log.append((self.asker, None, motion))

    def ask_value(self, key: Key, value: object) -> None:
        self.values[key] = value
        self._log.append((self.asker, key, value))

    def author(self) -> object:
        """The path of the leaf whose motion stands, or None."""
        return next((asker for asker, key, _ in reversed(self._log) if key is None), None)

    def withdraw(self, asker: object) -> None:
        """Forget what this leaf asked for, so that the requests before it stand, or none."""
        had_motion = any(who == asker and key is None for who, key, _ in self._log)
        log = [request for request in self._log if request[0] != asker]
        standing = next((value for _, key, value in reversed(log) if key is None), STILL)
        self._keep(log, standing if had_motion else self.motion)

    @contextmanager
    def ending(self, asker: object) -> Iterator[None]:
        """Round a leaf's `terminate`, which can ask for nothing. Its outputs end with it.

        If it has finished, its motion and its payload stand for this tick, unless it now switches
        that payload off.
        """
        log, motion = list(self._log), self.motion
        try:
            yield
        finally:
            payload = self.values.get(PAYLOAD)
            kept = [
                (who, key, value)
                for who, key, value in log
                if who != asker or key is None or (key == PAYLOAD and value == payload)
            ]
            self._keep(kept, motion)

    def outputs(self, holds: set[Hold]) -> FrozenDict[Any]:
        """Every output's values: those asked for, unless one of the `holds` makes it safe."""
        return FrozenDict(
            {
                name: FrozenDict(
                    {f: self.values.get((name, f), v) for f, v in each.defaults.items()}
                )
                if holds.issubset(each.keep_through)
                else each.defaults
                for name, each in self._outputs.items()
            }
        )

    def _keep(self, log: list[tuple[object, Key | None, Any]], motion: Motion) -> None:
        self._log, self.motion = log, motion
        self.values = {key: value for _, key, value in log if key is not None}


class OutputPort:
    """One output, as a leaf writes it: `board.command.blade.power = 0.8`."""

    _output: Output
    _requests: Requests

    def __init__(self, output: Output, requests: Requests) -> None:
        vars(self).update(_output=output, _requests=requests)

    def __getattr__(self, field: str) -> Any:
        if field.startswith("_") or field not in self._output.fields:
            raise AttributeError(unknown("field", field, vars(self)["_output"].fields))
        return self._requests.values.get((self._output.name, field), self._output.defaults[field])

    def __setattr__(self, field: str, value: object) -> None:
        value = self._output.checked(field, value)
        if not is_finite(value):
            raise ValueError(f"{self._output.name}.{field}: {value} is not finite")
        self._requests.ask_value((self._output.name, field), value)


class Demand(Section, Component):
    """What the tree asks of the robot on this tick. The last leaf to ask wins."""

    gives = "command"
    _requests: Requests
    _drive: Drivetrain
    _ports: dict[str, OutputPort]

    def __init__(self, context: Context, requests: Requests) -> None:
        ports = {name: OutputPort(each, requests) for name, each in context.robot.outputs.items()}
        vars(self).update(_requests=requests, _drive=context.robot.drive, _ports=ports, **ports)

    @property
    def speed(self) -> Speed:
        """Forwards."""
        return self._requests.motion[0]

    @property
    def turn_rate(self) -> TurnRate:
        """Anticlockwise."""
        return self._requests.motion[1]

    @property
    def dock(self) -> bool:
        """The robot is asked to find its base by its own built-in docking."""
        return self._requests.motion[2]

    @property
    def payload(self) -> bool:
        """Whether the payload is to have power. Like the rest, it is cleared before each tick."""
        return bool(self._requests.values.get(PAYLOAD))

    @payload.setter
    def payload(self, is_on: bool) -> None:
        self._requests.ask_value(PAYLOAD, bool(is_on))

    def drive(self, speed: float, turn_rate: float = 0.0) -> None:
        """Forwards in m/s, and anticlockwise in rad/s, for this tick only."""
        self._requests.ask_motion((speed, turn_rate, False, ()))

    def drive_wheels(
        self, front_left: float, rear_left: float, front_right: float, rear_right: float
    ) -> None:
        """In place of `drive`: each wheel's own speed, in m/s, for this tick only.

        If one is over `max_speed`, all are slowed in proportion.
        """
        drive = self._drive
        if not drive.drives_each_wheel:
            raise ValueError("drive_wheels needs a skid-steered robot with independent_wheels")
        asked = tuple(map(float, (front_left, rear_left, front_right, rear_right)))
        if not all(map(isfinite, asked)):
            raise ValueError(f"the command is not finite: wheels {asked}")
        excess = max(1.0, max(map(abs, asked)) / drive.max_speed)
        wheels = tuple(clamp(each / excess, -drive.max_speed, drive.max_speed) for each in asked)
        is_by_sides = wheels[0] == wheels[1] and wheels[2] == wheels[3]
        self._requests.ask_motion(
            (*drive.mean_motion(wheels), False, () if is_by_sides else wheels)
        )

    def seek_dock(self) -> None:
        """In place of `drive`: let a Create steer itself to its base, for this tick only."""
        self._requests.ask_motion((0.0, 0.0, True, ()))

    def send_line(self, text: str, to: str = "") -> Status:
        """Send a line to the instrument called `to`, or to the only one. `ValueError` refuses it.

        One call is enough. The same call on the ticks that follow sends nothing more, and tells
        how it went: RUNNING, then SUCCESS or FAILURE. It also powers a `switched` instrument.
        """
        status, needs_power = self._requests.instruments.ask(str(self._requests.asker), to, text)
        if needs_power:
            self.payload = True
        return status

    def __setattr__(self, name: str, value: Any) -> None:
        parts = {"speed": self.speed, "turn_rate": self.turn_rate, "dock": self.dock}
        if name in parts:
            speed, turn_rate, dock = (parts | {name: value}).values()
            # It adjusts the motion, whose author stays the one that a reflex's refusal fails.
            self._requests.motion = speed, turn_rate, bool(dock), ()
        elif name == "payload" or (callable(value) and hasattr(type(self), name)):  # A test's spy.
            super().__setattr__(name, value)
        elif name in self._ports:
            field = next(iter(self._ports[name]._output.fields))
            raise AttributeError(
                f"write a field of that output, as in command.{name}.{field} = ..."
            )
        else:
            self._refuse(name)

    def __getattr__(self, name: str) -> Any:
        self._refuse(name)

    def _refuse(self, name: str) -> NoReturn:
        known = vars(self).get("_ports", ())
        advice = "" if known else "; declare it under outputs in the robot file"
        raise AttributeError(unknown("output", name, known) + advice)
