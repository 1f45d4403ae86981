"""An emulated iRobot Create 1 or 2."""

import struct
from math import inf

from drivetree.hal.devices.create import codec
from drivetree.hal.devices.create.codec import Mode, Op, Packet
from drivetree.hal.devices.create.emulated_sensors import EmulatedCreateSensors
from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.interface import STOP, Command
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Robot

_SHARED = {129: 1, 137: 4, 138: 1, 139: 3, 141: 1, 142: 1, 144: 3, 145: 4, 150: 1}
_DATA_BYTES = {
    1: _SHARED | {136: 1, 147: 1, 151: 1, 155: 1, 156: 2, 157: 2, 158: 1},
    2: _SHARED | {146: 4, 162: 2, 163: 4, 164: 4, 165: 1, 167: 15, 168: 3},
}
_LAST_PACKET = {1: 42, 2: 58}
_BYTES_A_FRAME = {1: 86, 2: 172}
_STRAIGHT = (-0x8000, 0x7FFF, 0)
_MODE_CHANGE = 0.02
_SLEEPS_AFTER = 55.0  # Seconds in passive mode on the base, for a late Roomba 650.
_MOST_WAITING = 4096
_BANNER = b"bl-start\r\nSTR730\r\nr3_robot/tags/release-3.2.6:4975 CLEAN\r\n"


class CreateEmulator(Emulator):
    """Obeys Open Interface commands. As on the robot, a drive command runs until replaced.

    The keyword options imitate quirks that only some firmware has.
    """

    def __init__(
        self,
        robot: Robot,
        model: int | None = None,
        *,
        counts_header: bool = True,
        mode_offset: int = 0,
        base_ends_safe_mode: bool = False,
        loses_start: bool = False,
        sleeps_on_base: bool = False,
    ) -> None:
        self.model = model or (1 if any(beam.device for beam in robot.beams) else 2)
        self.mode, self.command = Mode.OFF, STOP
        self._robot, self._sensors = robot, EmulatedCreateSensors(robot, self.model)
        self._counts_header, self._mode_offset = counts_header, mode_offset
        self._base_ends_safe_mode = base_ends_safe_mode
        self._loses_start, self._sleeps_on_base = loses_start, sleeps_on_base
        self.is_asleep = False
        self._safe_at, self._awake_at = -inf, 0.0
        self._heard, self._replies = bytearray(), b""
        self._stream = b""
        self._frame_due, self._text_due = inf, 0.0

    def sense(self, readings: Readings) -> None:
        self._sensors.sense(readings, may_charge=self.mode <= Mode.PASSIVE)
        self._apply_safe_mode()

    def receive(self, data: bytes, now: float) -> None:
        for byte in b"" if self.is_asleep else data:
            if self.mode is Mode.OFF and byte not in (Op.START, Op.RESET):
                continue
            self._heard.append(byte)
            if len(self._heard) > self._data_bytes():
                heard, self._heard = bytes(self._heard), bytearray()
                self._execute(heard[0], heard[1:], now)
                self._apply_safe_mode()

    def transmit(self, now: float) -> bytes:
        if self.mode >= Mode.SAFE or not self._sensors.values.get(Packet.SOURCES):
            self._awake_at = now
        elif self._sleeps_on_base and now - self._awake_at >= _SLEEPS_AFTER:
            self.is_asleep = True
        if self.is_asleep:
            return b""
        data, self._replies = self._replies, b""
        if now >= self._frame_due:
            self._frame_due = max(self._frame_due + codec.FRAME_PERIOD, now)
            body = b"".join(bytes((each,)) + self._read(each) for each in self._stream)
            frame = codec.frame(body[:255], counts_header=self._counts_header)
            data += frame[: _BYTES_A_FRAME[self.model]]
        values = self._sensors.values
        if self.model == 2 and values.get(Packet.CHARGING) in (2, 3) and now >= self._text_due:
            self._text_due = now + 1
            data += (
                f"bat:   min {now // 60:.0f}  sec {int(now % 60)}  mV {values[Packet.VOLTAGE]}  "
                f"mA {values[Packet.CURRENT]}  tenths-deg-C 250  mAH {values[Packet.CHARGE]}  "
                "state 5\r\n"
            ).encode()
        return data

    def _data_bytes(self) -> int:
        """How many data bytes the current command takes, judging by those received so far."""
        op, *data = self._heard[:3]
        if op in (Op.STREAM, Op.QUERY) or (op == Op.SCRIPT and self.model == 1):
            return 1 + (data[0] if data else 0)
        if op == Op.SONG:
            return 2 + (2 * data[1] if len(data) > 1 else 0)
        return _DATA_BYTES[self.model].get(op, 0)

    def _execute(self, op: int, data: bytes, now: float) -> None:
        is_seeking = bool(self.command and self.command.dock)
        match op:
            case Op.RESET:
                self._switch_off()
                self._replies = _BANNER
            case Op.STOP if self.model == 2:
                self._switch_off()
            case Op.START if self._loses_start and now - self._safe_at < _MODE_CHANGE:
                pass
            case Op.START:
                self.mode, self.command = Mode.PASSIVE, Command(dock=is_seeking)
            case Op.CONTROL | Op.SAFE | Op.FULL:
                self.command = STOP if is_seeking else self.command
                self.mode = Mode.FULL if op == Op.FULL else Mode.SAFE
                self._safe_at = self._awake_at = now
            case Op.SEEK_DOCK:
                pauses = is_seeking and self.model == 2
                self.mode, self.command = Mode.PASSIVE, Command(dock=not pauses)
            case Op.POWER | Op.SPOT | Op.CLEAN | Op.DEMO:
                self.mode, self.command = Mode.PASSIVE, Command(dock=data == b"\x01")
            case Op.DRIVE | Op.DRIVE_DIRECT | Op.DRIVE_PWM if data and self.mode >= Mode.SAFE:
                self._drive(op, *struct.unpack(">hh", data))
            case Op.SENSORS | Op.QUERY:
                reply = b"".join(map(self._read, data if op == Op.SENSORS else data[1:]))
                self._replies = (self._replies + reply)[:_MOST_WAITING]
            case Op.STREAM:
                self._stream = data[1:]
                self._run_stream(True, now)
            case Op.PAUSE:
                self._run_stream(bool(data[0]), now)

    def _switch_off(self) -> None:
        self.mode, self.command = Mode.OFF, STOP
        self._stream, self._frame_due = b"", inf

    def _run_stream(self, is_on: bool, now: float) -> None:
        is_on = is_on and bool(self._stream)
        self._frame_due = min(self._frame_due, now + codec.FRAME_PERIOD) if is_on else inf

    def _drive(self, op: int, first: int, second: int) -> None:
        drive, values = self._robot.drive, self._sensors.values
        speeds: tuple[float, float] = second, first
        if op == Op.DRIVE:
            values[Packet.ASKED_SPEED], values[Packet.ASKED_RADIUS] = first, second
            if abs(second) == 1:
                speeds = -first * second, first * second
            else:
                turn_rate = 0.0 if second in _STRAIGHT else 1000 * first / second
                speeds = drive.wheel_speeds(first, turn_rate)
        elif op == Op.DRIVE_PWM:
            speeds = second * codec.TOP_SPEED / 255, first * codec.TOP_SPEED / 255
        else:
            values[Packet.ASKED_RIGHT], values[Packet.ASKED_LEFT] = first, second
        left, right = (max(-codec.TOP_SPEED, min(codec.TOP_SPEED, each)) / 1000 for each in speeds)
        self.command = Command(*drive.motion(left, right))

    def _apply_safe_mode(self) -> None:
        if self.mode is not Mode.SAFE:
            return
        values, (speed, turn_rate, *_) = self._sensors.values, self.command or STOP
        is_unsafe_at_cliff = speed > 0 or 0 < -speed < abs(turn_rate) * self._robot.length / 2
        if (
            values.get(Packet.BUMPS, 0) & codec.WHEEL_DROPS
            or (is_unsafe_at_cliff and any(map(values.get, codec.CLIFFS)))
            or (self._base_ends_safe_mode and values.get(Packet.SOURCES))
        ):
            self.mode, self.command = Mode.PASSIVE, STOP

    def _read(self, number: int) -> bytes:
        """The bytes of a packet or a group of packets. An unknown number gives none."""
        packets = codec.GROUPS.get(number, (number,))
        if packets[0] not in codec.FORMATS or packets[-1] > _LAST_PACKET[self.model]:
            return b""
        values = self._sensors.values
        values[Packet.MODE] = self.mode + self._mode_offset
        values[Packet.STREAM_SIZE] = len(self._stream)
        for travel in (Packet.DISTANCE, Packet.ANGLE):
            if travel in packets:
                values[travel] = self._sensors.take_travel(travel)
        return codec.pack(packets, values)
