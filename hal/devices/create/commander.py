"""Choosing a Create's mode, and the drive commands to write to it."""

from math import inf

from drivetree.hal.devices.create import codec, sensors
from drivetree.hal.devices.create.codec import Mode, Op, Packet, Packets
from drivetree.hal.devices.create.odometry import Pair
from drivetree.hal.interface import STOP, Command
from drivetree.hal.robot import Robot

STILL = (0.0, 0.0)
BRAKE = codec.drive_direct(*STILL)
_MODE_CHANGE_PAUSE = 0.02  # Seconds between a change of mode and the next command.
_MODE_CHANGE_TIMEOUT = 0.3  # Seconds for the stream to show the new mode.
_COMMAND_TIMEOUT = 0.4  # Seconds after which a command that is still unwritten is dropped.
_NUDGE_EVERY = 25.0  # Some robots sleep after only 30 to 60 s on the base.
_STARTS, _START_EVERY, _START_SHOWS = 5, 1.0, 0.1  # To make sure of passive mode.
_MOST_UNHEEDED = 10
_OPCODES = {Mode.PASSIVE: Op.START, Mode.SAFE: Op.SAFE, Mode.FULL: Op.FULL}


class CreateCommander:
    """Keeps a Create in safe mode on the floor, and in passive mode at rest on a charger.

    Each command is written at most once, so only a later tick can restart wheels that safe mode or
    the watchdog has stopped.
    """

    def __init__(self, robot: Robot, nudges: bool) -> None:
        self.commanded: Pair | None = STILL  # None while the robot docks by itself.
        self.interlock = ""
        self._robot, self._nudges = robot, nudges
        self._command, self._expires = STOP, -inf
        self._requested: Mode | None = None
        self._written_at = self._nudged_at = -inf
        self._safe_mode_requests = 0  # In this attempt to leave the base.
        self._has_docked = False
        self._starts_left, self._start_due = _STARTS, -inf
        self._unheeded = 0  # Requests in a row for a mode that never came.

    @property
    def problem(self) -> str:
        is_deaf = self._unheeded >= _MOST_UNHEEDED
        return self.interlock or ("it does not change its mode, so cannot drive" if is_deaf else "")

    def obey(self, command: Command, now: float) -> None:
        self._command, self._expires = command, now + _COMMAND_TIMEOUT
        self._has_docked &= command.dock

    def restart(self, now: float) -> None:
        """Start again after the robot has been stopped and left in passive mode."""
        self.commanded, self._requested, self._nudged_at = STILL, None, now
        self._starts_left, self._start_due = _STARTS, now

    def steer(self, mode: Mode, packets: Packets, now: float, *, may_be_safe: bool) -> bytes:
        """With `may_be_safe`, what seems to be passive mode may be safe mode after a lost START."""
        if mode is self._requested:
            self._requested, self._unheeded = None, 0
        elif self._requested is not None and now - self._written_at >= _MODE_CHANGE_TIMEOUT:
            self._requested = None
            self._unheeded += not packets[Packet.SOURCES]  # A charger may forbid safe mode.
        self.interlock = self._interlock(packets)
        is_fresh = now <= self._expires
        command = STOP if self.interlock else self._command
        if command.is_stop and self.commanded not in (STILL, None):
            self.commanded = STILL
            return BRAKE
        if self._requested is not None or now - self._written_at < _MODE_CHANGE_PAUSE:
            return b""
        if self.commanded is None:
            return self._watch_docking(mode, packets, command, now)
        if mode is Mode.PASSIVE:
            self.commanded = STILL
            if may_be_safe and self._starts_left and now >= self._start_due:
                self._starts_left, self._start_due = self._starts_left - 1, now + _START_EVERY
                self._written_at = now + _START_SHOWS
                return bytes((Op.START,))
        if self._has_docked or (self.commanded == STILL and not is_fresh):
            command = STOP
        wanted = self._choose_mode(mode, packets, command, now)
        if mode is not wanted:
            return self._change(Mode.SAFE if mode is Mode.FULL else wanted, now)
        if mode is Mode.PASSIVE or not is_fresh:
            return b""
        self._expires = -inf
        if command.dock:
            self.commanded, self._requested, self._written_at = None, Mode.PASSIVE, now
            return BRAKE + bytes((Op.SEEK_DOCK,))
        self.commanded = self._robot.drive.wheel_speeds(command.speed, command.turn_rate)
        return codec.drive_direct(*self.commanded)

    def _interlock(self, packets: Packets) -> str:
        """Why safe mode forbids the command, if it does. Retrying would inch the robot on."""
        command, contact = self._command, sensors.contact(packets, 0.0)
        if command.is_stop:
            return ""
        if packets[Packet.SOURCES] & codec.PLUG:
            return "it will not drive with its charger plugged in"
        if contact.wheel_drop:
            return "it will not drive with a wheel dropped"
        is_retreat = -command.speed >= abs(command.turn_rate) * self._robot.length / 2
        if any(contact.cliffs) and abs(command.speed) >= 0.001 and not is_retreat:
            return "at a cliff it will only back away"
        return ""

    def _choose_mode(self, mode: Mode, packets: Packets, command: Command, now: float) -> Mode:
        if not packets[Packet.SOURCES] or self._command.speed >= 0:
            self._safe_mode_requests = 0
        if packets[Packet.BUMPS] & codec.WHEEL_DROPS:
            return Mode.PASSIVE
        if not packets[Packet.SOURCES]:
            return Mode.SAFE
        if command.is_stop:
            is_due = self._nudges and now - self._nudged_at >= _NUDGE_EVERY
            return Mode.SAFE if is_due else Mode.PASSIVE
        # Some firmware may refuse safe mode on the base. Full mode is only for backing off it.
        is_cliff = any(packets[each] for each in codec.CLIFFS)
        needs_full = self._safe_mode_requests >= 2 and mode is not Mode.SAFE and not is_cliff
        return Mode.FULL if needs_full else Mode.SAFE

    def _watch_docking(self, mode: Mode, packets: Packets, command: Command, now: float) -> bytes:
        if mode is Mode.PASSIVE and sensors.is_charging(packets):
            self.commanded, self._has_docked = STILL, command.dock
        elif mode is not Mode.PASSIVE or not command.dock:
            # Docking was cancelled, or the request was lost. Safe mode resets it.
            return self._change(Mode.SAFE, now)
        return b""

    def _change(self, mode: Mode, now: float) -> bytes:
        self.commanded, self._requested = STILL, mode
        self._written_at = self._nudged_at = now
        self._safe_mode_requests += mode is Mode.SAFE
        return BRAKE + bytes((_OPCODES[mode],))
