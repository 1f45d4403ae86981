"""Whether the wheels are getting the robot anywhere, and whether the ground is too steep."""

from math import hypot, inf, pi, radians
from typing import ClassVar, Literal, NamedTuple

from drivetree.behaviours.components.command import Requests
from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings
from drivetree.world.estimation.gps_estimator import GpsEstimator
from drivetree.world.estimation.progress_checker import MAX_FIX_GAP, ProgressChecker
from drivetree.world.estimation.tilt_axis import allow_for_bias
from drivetree.world.estimation.tilt_monitor import LEVEL, TiltMonitor
from drivetree.world.estimation.wheel_loads import WheelLoads
from drivetree.world.geometry.plane import clamp
from drivetree.world.state.stored import (
    Count,
    State,
)
from drivetree.world.units import Angle, Distance

CIRCLE = 3.0
"""Metres within which a good receiver's fixes stay while the robot stands for a few seconds."""
BLOCKED_AFTER, HUNG_AFTER = 3.3, 2.2
"""The wasted travel that means stuck, in radii of that circle: less if the currents agree."""
LEAST_GRIP = 0.65
"""Wheels that are known to slip may roll further before that, by up to the inverse of this."""
LEFT_BEHIND = 30.0
"""Metres from a hazard at which it is forgotten, whoever drove the robot away."""
FOOT, FOOT_LENGTH = 1 / 4, 2.0
"""The way onto a slope is the heading when last under this share of the limit, within 2 m."""
USUAL_TILT_LIMIT = radians(45)
CREEP = 0.05
"""m/s. Slower than this, the wheels' mean speed gives no direction."""


class Hazard(NamedTuple):
    """Where the robot met something, in the pose's frame."""

    x: float
    y: float
    direction: Literal[-1, 1]
    """1 if it was going forwards, -1 if backwards."""
    odometer: float
    turned: float
    """`pose.turned` on the way in."""


class Traction(Section, Component):
    """Whether the robot is stuck or on a slope, by its fixes, wheels, motor currents and tilt."""

    gives = "traction"
    fed_by = ("gps", "motors", "tilt")
    stored: ClassVar = {
        **dict.fromkeys(("stuck", "tilted", "steep"), bool),
        **dict.fromkeys(("snag", "slope", "slope_behind"), Hazard | None),
        "cause": str,
        "usual_current": float,
        "dead_motors": set[Count],
    }

    stuck: bool
    """Whether the wheels have turned without moving the robot. True until it has got clear."""
    cause: str
    """While stuck: `high-centred` if two or more wheels were in the air, or else `blocked`."""
    wasted: Distance
    """How far the wheels have rolled since the fixes last showed headway."""
    dead_motors: int
    """How many motors have been found dead."""
    tilt: Angle | None
    """The greater of roll and pitch, whichever way."""
    tilted: bool
    """Whether the tilt has reached the robot's limit, shocks apart. True until backed off."""

    def __init__(
        self,
        context: Context,
        pose: Pose,
        tilt: SensorSection,
        motors: SensorSection,
        operator: Operator,
        requests: Requests,
    ) -> None:
        robot = context.robot
        self._context, self._pose, self._operator = context, pose, operator
        self._tilt_sensor, self._motors, self._requests = tilt, motors, requests
        self.stuck = self.tilted = False
        self.cause, self.wasted, self.dead_motors, self.tilt = "", 0.0, 0, None
        self.snag: Hazard | None = None
        """Where it is stuck."""
        self.slope: Hazard | None = None
        """Where the tilt reached the limit. Until `tilted`, that may have been a shock."""
        self.slope_behind: Hazard | None = None
        """The slope that it was leaving when it met that one."""
        self._limit = robot.tilt_limit or USUAL_TILT_LIMIT
        self.monitor = TiltMonitor(self._limit)
        self.biases: tuple[float, float] | None = None
        """By how much the roll and the pitch may be offset."""
        self._level, self._foot = LEVEL * self._limit, FOOT * self._limit
        self._slowest = max(0.9 * robot.drive.min_speed, CREEP)
        rated = robot.currents.rolling if "currents" in robot.model_fields_set else inf
        self._progress, self.loads = ProgressChecker(), WheelLoads(rated)
        self._direction: Literal[-1, 0, 1] = 0
        self._direction_at_foot = 0
        self._grip = 1.0
        """The metres made for each metre rolled, as learnt when it last made headway."""
        self._rolled_in_the_air = self._turned_at_foot = self._odometer_at_foot = 0.0

    def update(self, readings: Readings) -> None:
        pose = self._pose
        speed = pose.speed or 0.0
        pace = abs(speed)
        if pace > CREEP:
            self._direction = 1 if speed > 0.0 else -1
        self._feel_tilt()
        if pace > self._slowest:
            self._feel_wheels(pace)
        if pose.estimator and pose.estimator.fix_time > self._progress.time:
            self._compare_with_fix(pose.estimator)
        elif self._rolled_in_the_air > HUNG_AFTER * CIRCLE and pose.fix_age > MAX_FIX_GAP:
            self.get_stuck()

    def here(self) -> Hazard:
        """The present place and direction of travel."""
        pose = self._pose
        return Hazard(pose.x, pose.y, self._direction or 1, pose.odometer, pose.turned)

    def get_stuck(self) -> None:
        if self.stuck:
            return
        self.snag, self.stuck = self.snag or self.here(), True
        self.cause = "high-centred" if self._is_hung() else "blocked"
        wasted = max(self.wasted, self._rolled_in_the_air)
        self._context.report(f"{self.cause}: the wheels rolled {wasted:.0f} m without headway")
        if self._pose.estimator:
            self._pose.estimator.forget_heading()

    def forget_snag(self) -> None:
        self.snag, self.stuck, self.cause = None, False, ""
        self._rolled_in_the_air = self.wasted = 0.0
        self._progress.restart(self._pose.x, self._pose.y)

    def is_tilt_off(self) -> bool:
        """Whether the operator has chosen to do without the tilt sensor."""
        return self._tilt_sensor.switched_off

    def is_tilt_newly_doubted(self, within: float) -> bool:
        return self._tilt_sensor.doubted and self._tilt_sensor.age < within

    def forget_slope(self) -> None:
        self.slope, self.slope_behind, self.tilted = None, None, False

    def get_state(self) -> State:
        loads = self.loads
        derived = {
            "steep": self.monitor.is_steep,
            "usual_current": loads.usual,
            "dead_motors": loads.dead,
        }
        return {name: getattr(self, name) for name in self.stored if name not in derived} | derived

    def set_state(self, state: State) -> None:
        self.monitor.is_steep = state.pop("steep")
        self.loads.usual, self.loads.dead = state.pop("usual_current"), state.pop("dead_motors")
        self.dead_motors = len(self.loads.dead)
        super().set_state(state)

    def _feel_tilt(self) -> None:
        roll, pitch = self._tilt_sensor.roll, self._tilt_sensor.pitch
        if roll is None or pitch is None:
            self.tilt = None
            if (self.tilted or self.monitor.is_suspect) and self._is_tilt_disowned():
                self.forget_slope()
                self.monitor = TiltMonitor(self._limit)
            return
        if biases := self.biases:
            roll = allow_for_bias(roll, biases[0], self._limit)
            pitch = allow_for_bias(pitch, biases[1], self._limit)
        across, along = abs(roll), abs(pitch)
        self.tilt = tilt = along if along > across else across
        pose, monitor = self._pose, self.monitor
        was_steep = monitor.is_steep
        monitor.observe(self._tilt_sensor.time, roll, pitch)
        slope = self.slope
        if monitor.is_steep:
            if not (was_steep and slope):
                self._meet_slope(pitch)
            self.tilted = True
        elif monitor.is_suspect:
            if tilt >= self._limit and not slope:
                self._meet_slope(pitch)
        elif slope and not self.tilted:
            self.forget_slope()
        elif tilt < self._level:
            rolled = abs(pose.odometer - self._odometer_at_foot)
            if rolled > FOOT_LENGTH or (tilt < self._foot and rolled > CREEP):
                self._turned_at_foot, self._odometer_at_foot = pose.turned, pose.odometer
                self._direction_at_foot = 0
            if slope and (
                self._operator.manual or abs(pose.odometer - slope.odometer) > LEFT_BEHIND
            ):
                self.forget_slope()
        if tilt >= self._foot and not self._direction_at_foot:
            self._direction_at_foot = self._direction

    def _is_tilt_disowned(self) -> bool:
        return self._tilt_sensor.doubted or self._tilt_sensor.switched_off

    def _meet_slope(self, pitch: float) -> None:
        pose, slope = self._pose, self.slope if self.tilted else None
        direction = self._direction or (1 if pitch > -self._level else -1)
        self.slope_behind = slope if slope and slope.direction != direction else None
        # If it came on tail first and now climbs nose first, back is the other way round.
        has_reversed = self._direction_at_foot == -direction and not self.slope_behind
        turned = self._turned_at_foot + pi * has_reversed
        self.slope = Hazard(pose.x, pose.y, direction, pose.odometer, turned)

    def _feel_wheels(self, speed: float) -> None:
        speeds, currents, loads = self._motors.speeds, self._motors.currents, self.loads
        if not speeds or not currents:
            self._rolled_in_the_air = 0.0
            return
        if not self._rolled_in_the_air and loads.all_driving(speeds, currents, self._slowest):
            return
        step = speed * self._context.dt
        # Noise that hides a light wheel for a moment must not start the count again.
        change = step if loads.in_the_air(currents) >= 2 else -step
        self._rolled_in_the_air = clamp(self._rolled_in_the_air + change, 0.0, LEFT_BEHIND)
        if self._requests.last_motion[3]:
            return  # A wheel with a speed of its own may have been told to stand.
        for wheel in loads.newly_dead(speeds, currents, self._slowest, self._context.dt):
            side, place = divmod(wheel, len(speeds) // 2)
            name = f"motor {place + 1} from the front on the {'right' if side else 'left'}"
            self._context.report(f"{name} is dead: driving on with the others", alarm=True)
            self.dead_motors += 1

    def _compare_with_fix(self, estimator: GpsEstimator) -> None:
        pose, progress, snag = self._pose, self._progress, self.snag
        scatter = 4.0 * estimator.noise.scatter
        radius = scatter if scatter > CIRCLE else CIRCLE
        x, y = estimator.fix_point
        if progress.observe(estimator.fix_time, x, y, radius, pose.odometer, pose.turned):
            self._rolled_in_the_air = 0.0
            self._grip = estimator.state.travel_scale
            if self._motors.currents and abs(pose.speed or 0.0) > self._slowest and not snag:
                self.loads.learn(self._motors.currents)
        self.wasted = wasted = progress.wasted
        if snag and self.stuck:
            far = 2 * radius if self._operator.manual else LEFT_BEHIND
            if hypot(x - snag.x, y - snag.y) > far:
                self.forget_snag()
        elif snag and self._operator.manual:
            self.snag = None  # The operator has broken off a routine that they asked for.
        elif wasted > radius * HUNG_AFTER:
            travel = wasted * clamp(self._grip, LEAST_GRIP, 1.0)
            if self._is_hung() or travel > radius * BLOCKED_AFTER:
                self.get_stuck()

    def _is_hung(self) -> bool:
        return self._rolled_in_the_air > CIRCLE
