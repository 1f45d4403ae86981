"""The leaf that measures the wind with a half-frozen sensor."""

from math import ceil, radians, sqrt
from typing import ClassVar, NamedTuple

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.shelter import WindTurner, has_room
from drivetree.world.estimation.wind_from_motion import WindSpeedFit
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import Distance, Duration, Ratio

_OFFSET, _TOLERANCE = radians(35), radians(10)
"""It rocks with the wind this far to each side in turn. Head-on, the readings would say little."""
_BOUT = 24.0
"""About how many seconds it rocks on each side."""
_SAMPLE_INTERVAL = 0.95
_GOOD_ENOUGH = radians(11)
"""The standard error at which the direction counts as known."""


class _Sample(NamedTuple):
    """The wind sensor's reading, and the robot's own speed at the time."""

    time: float
    speed: float
    angle: float
    own_speed: float


class GaugeWind(Leaf):
    """Rock to and fro, to find what a frozen vane or anemometer cannot tell.

    The robot's own speed changes what the sound half of the sensor reads, and by how much depends
    on the wind. So it corrects `wind.mean_angle`, or lowers `wind.at_most`. RUNNING until the
    direction is known or the time is up, then SUCCESS. SUCCESS at once unless just one half is
    frozen, or if it lacks the room or the charge.

    Example: `gauge_wind: 4 min`
    """

    _progress_types: ClassVar = {"reported": str}
    needs = ("wind", "wheels")
    can_fail = False
    longest: Duration = param("4 min", above=0, doc="Begin no more rocking after this long.")
    distance: Distance = param("2.4 m", above=0, doc="About how far to roll each way.")
    reserve: Ratio = param("15 %", at_least=0, at_most=1, doc="The battery to leave unspent.")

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
        self._turn_next()

    def update(self) -> Status:
        board, wind = self.board, self.board.wind
        if wind.speed_frozen == wind.vane_frozen or not wind.valid:
            return Status.SUCCESS
        if self._way and board.has_elapsed(self._bout, self._rocking_since):
            self._end_bout()
        if not self._way:
            if self._is_done():
                return Status.SUCCESS
            if self._turner.step(_OFFSET, self._side):
                return Status.RUNNING
            if not self._begin_bout():
                return Status.SUCCESS
        self._observe()
        phase = (board.time - self._rocking_since + board.period / 2) / self._cycle % 1
        board.command.drive(self._way * self._speed * (-1 if 0.25 < phase < 0.75 else 1), 0.0)
        return Status.RUNNING

    def _is_done(self) -> bool:
        board, remembered = self.board, self.board.wind.remembered
        if board.power.battery is not None and board.power.battery < self.reserve:
            return True
        is_known = remembered is not None and remembered.filter.deviation < _GOOD_ENOUGH
        is_late = board.has_elapsed(self.longest, self._started)
        return is_known or is_late

    def _turn_next(self) -> None:
        self._turner = WindTurner(self.board, self.progress, _TOLERANCE)
        self._rocking_since = self._way = 0.0
        self._last: _Sample | None = None

    def _begin_bout(self) -> bool:
        board = self.board
        reach = self._speed * self._cycle / 2 - self._speed**2 / board.robot.drive.acceleration
        # Each bout creeps a little, so every other pair sets off the opposite way.
        ways = (1.0, -1.0) if self._bouts % 4 < 2 else (-1.0, 1.0)
        self._way = next((way for way in ways if has_room(board, way * reach)), 0.0)
        self._rocking_since = board.time
        self._side = 1.0 if wrap_angle(2 * (board.wind.mean_angle or 0.0)) > 0 else -1.0
        return bool(self._way)

    def _end_bout(self) -> None:
        wind = self.board.wind
        self._bouts += 1
        self._side = -(self._side or 1.0)
        # A vane that is askew overstates one side's result, and understates the other's.
        if wind.at_most is not None and self._bouts % 2 == 0:
            wind.at_most = min(wind.at_most, self._fit.upper_bound)
        self._turn_next()

    def _observe(self) -> None:
        wind, last, own_speed = self.board.wind, self._last, self.board.pose.speed
        if own_speed is None or (last and wind.time - last.time < _SAMPLE_INTERVAL):
            return
        self._last = _Sample(wind.time, wind.speed, wind.angle, own_speed)
        if last is None:
            return
        change = own_speed - last.own_speed
        if remembered := wind.remembered:
            remembered.filter.observe(remembered.heading, change, wind.speed - last.speed)
        else:
            swing = wrap_angle(wind.angle - last.angle)
            self._fit.observe(last.angle + swing / 2, change, swing)
