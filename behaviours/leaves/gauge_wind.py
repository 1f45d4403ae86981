"""The leaf that tests the wind sensor, and measures the wind with half of it."""

from math import ceil, radians, sqrt
from typing import ClassVar, NamedTuple

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.shelter import WindTurner, has_room
from drivetree.world.estimation.wind_from_motion import WindSpeedFit
from drivetree.world.estimation.wind_trial import WindTrial
from drivetree.world.geometry.plane import clamp, wrap_angle
from drivetree.world.units import Distance, Duration, Ratio

_OFFSET, _TOLERANCE = radians(35), radians(10)
"""It rocks with the wind this far to each side in turn. Head-on, the readings would say little."""
_BOUT = 24.0
"""About how many seconds it rocks on each side."""
_SAMPLE_INTERVAL = 0.95
_LEAST_GRIP = 0.5
_GOOD_ENOUGH = radians(11)
"""The standard error at which the direction counts as known."""


class _Sample(NamedTuple):
    """The wind sensor's reading, and the robot's own speed at the time."""

    time: float
    speed: float
    angle: float
    own_speed: float


class GaugeWind(Leaf):
    """Rock to and fro, to test the wind sensor or to find what half of it cannot tell.

    The robot's own speed changes what each half of the sensor reads, and by how much depends on
    the wind. So it clears or convicts a sensor that is `wind.suspect`. With a doubted half, it
    corrects `wind.mean_angle` or lowers `wind.at_most`. RUNNING until it has its answer or the time
    is up, then SUCCESS. SUCCESS at once if there is nothing to ask, or no room or charge.

    Example: `gauge_wind: 4 min`
    """

    _progress_types: ClassVar = {"reported": str}
    needs = ("wind", "wheels")
    can_fail = False
    longest: Duration = param("4 min", above=0, doc="Begin no more rocking after this long.")
    distance: Distance = param("2.4 m", above=0, doc="About how far to roll each way.")
    reserve: Ratio = param("15 %", at_least=0, at_most=1, doc="The battery to leave unspent.")
    drives_above: Ratio = param(
        "35 %", at_least=0, at_most=1, doc="With less battery, do not ask if it may drive on."
    )
    routine: bool = param(False, doc="Test the sensor whenever `wind.check_due`, suspect or not.")

    def initialise(self) -> None:
        board, drive = self.board, self.board.robot.drive
        speed = min(drive.full_speed, sqrt(drive.acceleration * self.distance))
        self._speed = max(speed, drive.min_speed)
        # Reaching full speed each way, and no more, it is always speeding up or slowing down.
        run_up = max(self._speed / drive.acceleration, _SAMPLE_INTERVAL)
        self._cycle = 4 * ceil(run_up / board.period) * board.period
        self._bout = max(1, round(_BOUT / self._cycle)) * self._cycle
        self._started, self._bouts, self._way = board.time, 0, 0.0
        self._side: float | None = None
        self._fit = WindSpeedFit()
        wind = board.wind
        self._halves = wind.speed_frozen, wind.vane_frozen
        self._is_testing = wind.check.is_due and (self.routine or wind.suspect)
        self._trial: WindTrial | None = None
        if self._is_testing or self._halves == (True, False):
            self._trial = wind.check.begin_trial()
        self._turn_next()

    def update(self) -> Status:
        board, wind = self.board, self.board.wind
        halves = wind.speed_frozen, wind.vane_frozen
        if halves != self._halves or (self._trial and wind.check.trial is not self._trial):
            self.initialise()
        if not wind.valid or not (self._is_testing or wind.speed_frozen != wind.vane_frozen):
            return Status.SUCCESS
        if self._way and self._has_cycle_ended():
            if self._is_testing and wind.check.judge():
                return self._carry_on()
            if board.has_elapsed(self._bout, self._rocking_since):
                self._end_bout()
        if not self._way:
            if self._is_done():
                return self._finish()
            if self._must_turn() and self._turner.step(_OFFSET, self._side):
                return Status.RUNNING
            if not self._begin_bout():
                return self._finish()
        self._observe()
        phase = (board.time - self._rocking_since + board.period / 2) / self._cycle % 1
        board.command.drive(self._way * self._speed * (-1 if 0.25 < phase < 0.75 else 1), 0.0)
        return Status.RUNNING

    def terminate(self, new_status: Status) -> None:
        self.board.wind.check.trial = None

    def _carry_on(self) -> Status:
        """After a verdict. The mean direction was averaged with the old correction."""
        self.board.wind.forget_direction()
        self.board.wind.end_gauging()
        return Status.SUCCESS

    def _finish(self) -> Status:
        if self._is_testing:
            self.board.wind.check.end_trial()
        self.board.wind.end_gauging()
        return Status.SUCCESS

    def _has_cycle_ended(self) -> bool:
        if not self.board.has_elapsed((self._cycles + 1) * self._cycle, self._rocking_since):
            return False
        self._cycles += 1
        return True

    def _must_turn(self) -> bool:
        """A test begins as the robot stands. It never turns by a vane that has just leapt."""
        if not self._is_testing:
            return True
        return self._bouts > 0 and self.board.wind.check.suspicion != "swing"

    def _is_done(self) -> bool:
        board, wind = self.board, self.board.wind
        reserve = max(self.reserve, self.drives_above) if wind.speed_frozen else self.reserve
        if board.power.battery is not None and board.power.battery < reserve:
            return True
        if self._is_testing and (board.traction.stuck or board.operator.stopped):
            return True
        is_known = wind.remembered is not None and wind.remembered.filter.deviation < _GOOD_ENOUGH
        is_brief = self._is_testing and wind.check.suspicion not in ("drop", "low")
        if self._trial and self._trial.is_unfavourable and wind.check.suspicion != "swing":
            is_brief = False
        return is_known or board.has_elapsed(self.longest / (1 + is_brief), self._started)

    def _turn_next(self) -> None:
        self._turner = WindTurner(self.board, self.progress, _TOLERANCE, quiet=self._is_testing)
        self._rocking_since = self._way = 0.0
        self._cycles = 0
        self._last: _Sample | None = None

    def _begin_bout(self) -> bool:
        board = self.board
        reach = self._speed * self._cycle / 2 - self._speed**2 / board.robot.drive.acceleration
        # Each bout creeps a little, so every other pair sets off the opposite way.
        ways = (1.0, -1.0) if self._bouts % 4 < 2 else (-1.0, 1.0)
        self._way = next((way for way in ways if has_room(board, way * reach)), 0.0)
        self._rocking_since = board.time
        self._side = 1.0 if wrap_angle(2 * (board.wind.mean_angle or 0.0)) > 0 else -1.0
        if self._trial:
            self._trial.begin_bout()
        return bool(self._way)

    def _end_bout(self) -> None:
        wind = self.board.wind
        self._bouts += 1
        self._side = -(self._side or 1.0)
        # A vane that is askew overstates one side's result, and understates the other's.
        if wind.at_most is not None and self._bouts % 2 == 0:
            wind.bound_speed(self._fit.upper_bound)
            wind.check.retry_cups()
        self._turn_next()

    def _observe(self) -> None:
        wind, last, own_speed = self.board.wind, self._last, self.board.pose.speed
        if own_speed is None or (last and wind.time - last.time < _SAMPLE_INTERVAL):
            return
        angle = wrap_angle(wind.angle - wind.check.offset)
        self._last = _Sample(wind.time, wind.speed, angle, own_speed)
        if self._trial:
            grip = clamp(self.board.pose.handling().travel_scale, _LEAST_GRIP, 1.0)
            self._trial.observe(wind.time, wind.speed, angle, own_speed * grip)
        if last is None:
            return
        change = own_speed - last.own_speed
        if remembered := wind.remembered:
            remembered.filter.observe(remembered.heading, change, wind.speed - last.speed)
        else:
            swing = wrap_angle(angle - last.angle)
            self._fit.observe(last.angle + swing / 2, change, swing)
