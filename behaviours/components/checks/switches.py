"""Checking an indoor robot's bumpers, cliff sensors and wheel-drop switches against its motion."""

from math import inf, tau
from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings

_BLIP, _BLIP_FADES = 0.15, 4.0
"""Seconds. A switch that is on for under the first has blipped, which the second forgives."""
_OVER_THE_EDGE = 0.45
"""Metres backed, in more than one try, that bring any cliff sensor back over the floor."""
_TWO_TURNS = 2 * tau
"""A bumper that is pressed through these faces the same thing whichever way the robot does."""
_PROOF = 30.0
"""Seconds for which a doubted switch must stay off."""


class SwitchRecord:
    """The evidence against one switch."""

    def __init__(
        self, name: str, metres: float = inf, radians: float = inf, blips: int = 8
    ) -> None:
        """It cannot truly stay on while the robot backs or turns so far, or blip so often."""
        self._most_blips = blips
        self.problem = ""
        self._name, self._metres, self._radians = name, metres, radians
        self._on_at: float | None = None
        self._blips = self._backed = self._turned = self._off_at = 0.0

    def corroborate(self) -> None:
        """Another switch is on too, so the robot may truly be hemmed in."""
        self._turned = 0.0

    def observe(self, is_on: bool, now: float, backed: float = 0.0, turned: float = 0.0) -> None:
        if is_on:
            self._on_at = now if self._on_at is None else self._on_at
            self._backed, self._turned = self._backed + backed, self._turned + turned
            if self._backed > self._metres or abs(self._turned) > self._radians:
                self.problem = f"{self._name} stays on, however the robot moves"
        elif self._on_at is not None:
            faded = (now - self._off_at) / _BLIP_FADES
            self._blips = max(self._blips - faded, 0.0) + (now - self._on_at < _BLIP)
            self._on_at, self._off_at, self._backed, self._turned = None, now, 0.0, 0.0
            if self._blips >= self._most_blips:
                self.problem = f"{self._name} chatters"
        elif self.problem and now - self._off_at >= _PROOF:
            self.problem = ""


class SwitchCheck(CrossCheck):
    """Doubts a switch that chatters, or that stays on wherever the robot goes.

    The contact sensor is then silenced, and so the robot stands. Otherwise each false bump or
    cliff would send it further backwards, where nothing looks out for a real cliff.
    """

    gives = "switch_check"
    fed_by, is_indoor_only, interval = ("contact",), True, 0.0
    stored: ClassVar = {"problems": list[str]}

    def __init__(self, context: Context, doubts: Doubts, wheels: SensorSection) -> None:
        super().__init__(context, doubts)
        self._wheels, self._time, self._is_quiet = wheels, -inf, True
        self._start_afresh()
        doubts.on_switch("contact", self._start_afresh)

    def _start_afresh(self) -> None:
        cliffs = range(len(self._context.robot.cliff_sensors))
        self._switches = [
            SwitchRecord(f"the {side} bumper", radians=_TWO_TURNS) for side in ("left", "right")
        ]
        self._switches.append(SwitchRecord("the wheel-drop switch"))
        self._switches += (SwitchRecord(f"cliff sensor {n}", _OVER_THE_EDGE) for n in cliffs)

    @property
    def problems(self) -> list[str]:
        return [switch.problem for switch in self._switches]

    @problems.setter
    def problems(self, problems: list[str]) -> None:
        self._is_quiet = False
        for switch, problem in zip(self._switches, problems, strict=False):
            switch.observe(bool(problem), self._context.time)
            switch.problem = problem

    def check(self, readings: Readings) -> None:
        sample, wheels = readings.contact, self._wheels
        if sample is None or sample.time <= self._time:
            return
        self._time = sample.time
        states = sample.bump_left, sample.bump_right, sample.wheel_drop, *sample.cliffs
        if self._is_quiet and not (any(states) or self._doubts.reasons):
            return
        speed = turn_rate = 0.0
        if wheels.valid and not sample.wheel_drop:
            speed, turn_rate = self._context.robot.drive.motion(wheels.left, wheels.right)
        if sample.bump_left and sample.bump_right:
            for bumper in self._switches[:2]:
                bumper.corroborate()
        backed, turned = max(-speed, 0.0) * self._context.dt, turn_rate * self._context.dt
        for switch, is_on in zip(self._switches, states, strict=False):
            switch.observe(is_on, sample.time, backed, turned)
        problem = next(filter(None, self.problems), "")
        self._is_quiet = not (problem or any(states))
        self.judge("contact", problem)
