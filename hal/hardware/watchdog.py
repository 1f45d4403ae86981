"""The run's end of the watchdog: the heartbeat, and whether the motors may turn."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import inf

from drivetree.hal.hardware import watchdog_process
from drivetree.hal.hardware.watchdog_process import BEAT, HALT, IDLE, PATIENCE, QUIT
from drivetree.hal.readings import DeviceHealth
from drivetree.hal.robot import Robot

LAPSE = PATIENCE - 0.05
"""The run gives up the motors before the watchdog takes them, so that the two never fight."""
START_WITHIN = 30.0
_BEAT_SPACING = 0.02
_MOST_UNANSWERED = 50
_RESTART_SPACING = 1.0


class Watchdog:
    """Starts the watchdog's process, and sends it a heartbeat.

    Only the tick's thread may `beat`, since each beat shows that this thread has not hung.
    """

    def __init__(self, robot: Robot, actuators: Sequence[str], clock: Callable[[], float]) -> None:
        self.is_ready = False
        self.lapsed_at = -inf
        """When the motors were last known to be out of bounds. No earlier command counts."""
        self._brief = pickle.dumps((sys.path, robot, list(actuators)))
        self._clock = clock
        self._last_beat = clock()
        self.hang = 0.0
        """The length of a hang that is still to be reported."""
        self._is_armed = self._is_halting = False
        self._launch()

    def arm(self) -> None:
        """Call this before anything moves. Until then, a slow start is no hang."""
        if not self._is_armed and self.is_ready:
            self._tell(BEAT)  # At once: the run may freeze before its next heartbeat.
        self._is_armed = True

    def allows_motion(self, now: float) -> bool:
        is_beating = self.is_ready and now - self._last_beat <= LAPSE
        return not self._is_armed or (is_beating and not self._is_halting)

    def beat(self, *, halt: bool = False) -> None:
        """Send a heartbeat. With `halt`, nothing may move until one is sent without it."""
        now = self._clock()
        if (gap := now - self._last_beat) < _BEAT_SPACING:
            return
        if halt or not self.allows_motion(now):
            self.lapsed_at = now
        if self._is_armed and gap > LAPSE:
            self.hang = gap
        self._last_beat, self._is_halting = now, halt
        with suppress(BlockingIOError):
            if os.read(self._answers, 4096):
                self.is_ready, self._unanswered = True, 0
        if self._process.poll() is not None or self._unanswered > _MOST_UNANSWERED:
            self._replace(now)
        elif self.is_ready:
            self._unanswered += 1
            self._tell(HALT if halt else BEAT if self._is_armed else IDLE)

    def health(self) -> DeviceHealth:
        """A hang is told once."""
        hang, self.hang = self.hang, 0.0
        if not self.is_ready:
            return DeviceHealth("watchdog", False, "not running; the motors wait for a new one")
        detail = f"the tick hung for {hang:.1f} s, so the motors were stopped" if hang else ""
        return DeviceHealth("watchdog", not hang, detail)

    def close(self, *, is_safe: bool) -> None:
        """Unless the motors are known to be safe, the watchdog stops them as it goes."""
        if not self.is_ready:
            self._process.kill()
        elif is_safe:
            self._tell(QUIT)
        assert self._process.stdin
        self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(10.0)
        _end(self._process)

    def _launch(self) -> None:
        self._launched_at = self._clock()
        # In a session of its own, neither Ctrl-C nor a kill of the run's group reaches it.
        process = self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", watchdog_process.__name__],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert process.stdin
        assert process.stdout
        self._signs, self._answers = process.stdin.fileno(), process.stdout.fileno()
        self._unanswered = 0
        self._tell(self._brief)
        os.set_blocking(self._signs, False)
        os.set_blocking(self._answers, False)

    def _replace(self, now: float) -> None:
        self.is_ready = False
        if now - self._launched_at >= _RESTART_SPACING:
            with suppress(OSError):  # Short of memory, say: it is tried again.
                old = self._process
                self._launch()
                _end(old)

    def _tell(self, data: bytes) -> None:
        with suppress(OSError):  # The next beat finds out that it has gone.
            os.write(self._signs, data)


def _end(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.kill()
