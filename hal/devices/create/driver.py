"""The driver of an iRobot Create 1 or 2."""

import time
from math import inf
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from drivetree.hal.devices.create import codec, sensors
from drivetree.hal.devices.create.codec import FrameReader, Mode, Op, Packet, Packets
from drivetree.hal.devices.create.commander import BRAKE, CreateCommander
from drivetree.hal.devices.create.odometry import DeadReckoner, EncoderOdometry
from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.interface import Command
from drivetree.hal.readings import BaseSample
from drivetree.hal.robot import Robot
from drivetree.world.units import Distance, Duration

_TRAVEL_EVERY = 1.0
_SETTLE, _SILENCE = 0.1, 1.0
_STOP_PAUSE = 0.03
_PULSE, _PULSE_EVERY, _WAKE_EVERY = 1.0, 60.0, 5.0
"""Seconds, for keep-awake pulses on the BRC pin. Short, rapid ones would change the baud rate."""
_BANNER = b"bl-start"
_NO_BEAMS = (False, False, False)


def _model_number(value: object) -> object:
    return int(value) if value in ("1", "2") else value


class CreateSettings(SerialSettings):
    """An iRobot Create on a serial port."""

    model: Annotated[Literal[1, 2], BeforeValidator(_model_number)] = 2
    """Which Create it is. This also sets the default `baud`."""
    beam_hold: Annotated[Duration, Field(ge=0, le=1)] = 0.05
    """How long an infrared code from the base is held, to bridge the gaps between codes."""
    light_falloff: Annotated[Distance, Field(gt=0, le=1)] = sensors.LIGHT_FALLOFF
    """How far from a wall a light bumper reads a quarter of its full scale."""
    nudge: bool = False
    """Enter safe mode every 25 s on the base, for a robot that falls asleep there."""

    @model_validator(mode="before")
    @classmethod
    def _usual_baud(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        return {"baud": codec.BAUD[1 if keys.get("model") in (1, "1") else 2], **keys}


class CreateDriver(SerialDriver[CreateSettings]):
    """Drives a Create, and publishes samples from its sensor stream."""

    settings_model = CreateSettings
    drives = True

    def __init__(self, settings: CreateSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        _check_sensors(settings.model, robot)
        self.provides = ("wheels", "contact", "base", "power")
        if robot.beams:
            self.provides += ("range",)
        self._stream = codec.STREAMS[settings.model]
        self._reader = FrameReader(self._stream, codec.TRAVEL_STREAM)
        self._odometry = DeadReckoner(robot.drive) if settings.model == 1 else EncoderOdometry()
        self._commander = CreateCommander(robot, settings.nudge)
        self._packets: Packets | None = None
        self._passive_number = Mode.SAFE.value  # Some firmware numbers its modes one too high.
        self._stream_due = self._travel_due = inf
        self._heard_at = self._pulsed_at = self._beams_at = -inf
        self._beams, self._tail = _NO_BEAMS, b""
        self._wants_travel = self._has_travel = self._was_on_base = False

    def stop_bytes(self) -> bytes:
        return b"".join(self._stop_steps())

    def farewell(self) -> bytes:
        return bytes((Op.PAUSE, 0, Op.START))

    def obey(self, command: Command, now: float) -> None:
        self._commander.obey(command, now)

    def connected(self, now: float) -> None:
        self._packets, self._heard_at = None, now
        self._stream_due, self._travel_due = now + _SETTLE, inf
        self._wants_travel = self._has_travel = False
        self._commander.restart(now)
        if self.settings.model == 1:
            self._odometry.resynchronise()

    def receive(self, data: bytes, now: float) -> None:
        text, skipped = self._tail + data, self._reader.skipped
        self._tail = text[1 - len(_BANNER) :]
        frames = self._reader.feed(data)
        if _BANNER in text or (self._wants_travel and self._reader.skipped > skipped):
            self._odometry.resynchronise()
        for packets in frames:
            self._take(packets, now)

    def transmit(self, now: float) -> bytes:
        is_silent = now - self._heard_at > _SILENCE
        if now - self._pulsed_at >= (_WAKE_EVERY if is_silent else _PULSE_EVERY):
            self._pulsed_at = now
        self.control_lines = now - self._pulsed_at < _PULSE  # An asserted line is low.
        if is_silent:
            self.problem = (
                f"no sensor stream: is it a Create {self.settings.model}, switched on and awake, "
                f"at {self.settings.baud} baud?"
            )
            if self._was_on_base and not self.settings.nudge:
                self.problem += " If it sleeps on its base, set `nudge: yes`"
            self.connected(now)
            return self.stop_bytes()
        if now >= self._stream_due:
            self._stream_due, self._travel_due = inf, now + _SETTLE
            return codec.stream(self._stream)
        if self._packets is None or self._stream_due < inf:
            return b""
        number = self._packets[Packet.MODE] - self._passive_number + Mode.PASSIVE
        mode, is_unsure = Mode(min(max(number, 1), 3)), self._passive_number != Mode.PASSIVE
        data = self._commander.steer(mode, self._packets, now, may_be_safe=is_unsure)
        self.problem = self._commander.problem
        return data + (self._ask_for_travel(now) if self.settings.model == 1 else b"")

    def _stop_steps(self) -> list[bytes]:
        """Each ends in a change of mode, and the robot may lose what comes straight after one."""
        # Zeros complete a half-written command, and are no opcode. Only safe mode ends built-in
        # docking, and only passive mode lets the battery charge.
        padding = bytes(len(codec.stream(max(self._stream, codec.TRAVEL_STREAM, key=len))))
        start = bytes((Op.START,))
        return [padding + BRAKE + start, bytes((Op.SAFE,)), BRAKE + start]

    def _write_stop(self, port: Any, farewell: bytes = b"") -> None:
        first, *rest = self._stop_steps()
        port.write(first)
        for step in filter(None, (*rest, farewell)):
            time.sleep(_STOP_PAUSE)
            port.write(step)

    def _ask_for_travel(self, now: float) -> bytes:
        if self._has_travel:
            self._has_travel = False
            return codec.stream(self._stream)
        if now < self._travel_due:
            return b""
        self._travel_due, self._wants_travel = now + _TRAVEL_EVERY, True
        return codec.stream(codec.TRAVEL_STREAM)

    def _take(self, packets: Packets, now: float) -> None:
        if Packet.ANGLE in packets:
            if self.settings.model == 2:
                return
            self._has_travel, self._wants_travel = True, False
        self._packets, self._heard_at = packets, now
        # Every connection begins in passive mode, so that is the lowest number seen.
        self._passive_number = max(1, min(self._passive_number, packets[Packet.MODE]))
        beams = codec.BEAMS.get(packets[Packet.INFRARED])
        if beams or now - self._beams_at >= self.settings.beam_hold:
            self._beams, self._beams_at = beams or _NO_BEAMS, now
        is_docked = self._was_on_base = bool(packets[Packet.SOURCES] & codec.BASE)
        self.publish(BaseSample(now, *self._beams, is_docked, sensors.is_charging(packets)))
        self.publish(self._odometry.update(packets, self._commander.commanded, now))
        self.publish(sensors.contact(packets, now))
        if self.robot.beams:
            self.publish(sensors.ranges(packets, self.robot, self.settings.light_falloff, now))
        if power := sensors.power(packets, self.robot, now):
            self.publish(power)


def _check_sensors(model: int, robot: Robot) -> None:
    expected = ["gp2d12"] if model == 1 else [None] * len(codec.LIGHTS)
    if robot.beams and [beam.device for beam in robot.beams] != expected:
        fitted = "one gp2d12" if model == 1 else "its six light bumpers"
        raise ValueError(f"a Create {model}'s beams are {fitted}, or none: is 'model' right?")
    if len(robot.cliff_sensors) != len(codec.CLIFFS):
        raise ValueError("a Create has four cliff_sensors, listed from left to right")
