"""A model of the Create's built-in docking, which uses only beams, bumpers and cliff sensors."""

from random import Random
from typing import ClassVar

from drivetree.hal.readings import BaseSample, ContactSample
from drivetree.world.geometry.plane import Motion
from drivetree.world.state.stored import Stateful

CRUISE, APPROACH, CREEP = 0.2, 0.12, 0.05
SPIN, STEER = 1.0, 0.5
BEAM_TIMEOUT, LINE_TIMEOUT, CHARGE_TIMEOUT = 1.0, 8.0, 2.0
"""Seconds without a beam while searching, without one while homing, and without current."""
RUN_UP = 0.5  # Metres that it reverses for another attempt.


class BuiltInDocking(Stateful):
    """Bounces about until it crosses the strip where red and green overlap, then follows that.

    It steers right in green and left in red. That keeps a robot that faces the base in the strip,
    and turns one that faces away round.
    """

    stored: ClassVar = {
        "_script": list[tuple[float, Motion]],
        **dict.fromkeys(("_is_homing", "_is_near"), bool),
        "_colours": tuple[bool, bool],
        **dict.fromkeys(("_seen_at", "_touched_at"), float | None),
    }

    def __init__(self, random: Random) -> None:
        self.random = random
        self._script: list[tuple[float, Motion]] = []
        """Open-loop moves, each with the time at which it ends."""
        self._is_homing = False
        self._colours = (False, False)
        self._seen_at: float | None = None
        self._is_near = False
        self._touched_at: float | None = None

    def steer(self, beams: BaseSample, touch: ContactSample) -> Motion:
        time = beams.time
        if beams.charging or touch.wheel_drop:
            return 0.0, 0.0
        while self._script and self._script[0][0] <= time:
            self._script.pop(0)
        if self._script:
            return self._script[0][1]
        if beams.contact:
            return self._wait_for_current(time)
        self._touched_at = None
        self._read_beams(beams)
        if any(touch.cliffs) or touch.bump_left or touch.bump_right:
            return self._back_off(time, touch)
        unseen = 0.0 if self._seen_at is None else time - self._seen_at
        if self._is_homing and unseen < LINE_TIMEOUT:
            return self._follow_strip()
        if unseen > BEAM_TIMEOUT:
            self._forget()
            self._script = [(time + self.random.uniform(2.0, 4.3) / SPIN, (0.0, SPIN))]
        return CRUISE if self._seen_at is None else APPROACH, 0.0

    def _read_beams(self, beams: BaseSample) -> None:
        if beams.red or beams.green:
            red, green = self._colours
            self._is_homing |= (red or beams.red) and (green or beams.green)
            self._colours, self._seen_at = (beams.red, beams.green), beams.time
            self._is_near = beams.field

    def _forget(self) -> None:
        self._is_homing, self._colours, self._seen_at = False, (False, False), None

    def _follow_strip(self) -> Motion:
        red, green = self._colours
        if red and green:
            return CREEP if self._is_near else APPROACH, 0.0
        return CREEP / 2, STEER if red else -STEER

    def _wait_for_current(self, time: float) -> Motion:
        if self._touched_at is None:
            self._touched_at = time
        return self._try_again(time) if time - self._touched_at >= CHARGE_TIMEOUT else (0.0, 0.0)

    def _try_again(self, time: float) -> Motion:
        self._seen_at = end = time + RUN_UP / APPROACH
        self._is_homing, self._colours, self._is_near = True, (True, True), False
        self._script = [(end, (-APPROACH, 0.0))]
        return -APPROACH, 0.0

    def _back_off(self, time: float, touch: ContactSample) -> Motion:
        on_left = touch.bump_left or any(touch.cliffs[: len(touch.cliffs) // 2])
        if self._is_homing and self._is_near and touch.bump_left and touch.bump_right:
            return self._try_again(time)
        self._forget()
        backed = time + 1.2
        turned = backed + self.random.uniform(0.8, 2.8) / SPIN
        self._script = [(backed, (-APPROACH, 0.0)), (turned, (0.0, -SPIN if on_left else SPIN))]
        return -APPROACH, 0.0
