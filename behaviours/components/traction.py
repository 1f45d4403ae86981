"""Whether the wheels are getting the robot anywhere, and whether the ground is too steep."""

from math import hypot, pi, radians, sqrt
from typing import TYPE_CHECKING, NamedTuple

from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.section import Section
from drivetree.behaviours.components.sensor_monitor import SilenceWatch
from drivetree.hal.robot import Robot
from drivetree.world.estimation.progress_checker import LONGEST_GAP, ProgressChecker
from drivetree.world.estimation.wheel_loads import WheelLoads
from drivetree.world.geometry.plane import clamp
from drivetree.world.units import Angle, Distance

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard

CIRCLE = 3.0
"""Metres within which a good receiver's fixes stay while the robot stands for a few seconds."""
BLOCKED_AFTER, HUNG_AFTER = 3.3, 2.2
"""The wasted travel that means stuck, in radii of that circle: less if the currents agree."""
LEFT_BEHIND = 30.0
"""Metres from a hazard at which it is forgotten, whoever drove the robot away."""
LEVEL = 2 / 3
"""The share of the tilt limit under which a slope has been left."""
FOOT, FOOT_LENGTH = 1 / 4, 2.0
"""The way onto a slope is the heading when last under this share of the limit, within 2 m."""
USUAL_TILT_LIMIT = radians(45)
CREEP = 0.05
"""m/s. Slower than this, the wheels' mean speed gives no direction."""


class Hazard(NamedTuple):
    """Where the robot met something, in the pose's frame."""

    x: float
    y: float
    direction: int
    """1 if it was going forwards, -1 if backwards."""
    odometer: float
    turned: float
    """`pose.turned` on the way in."""


class Traction(Section):
    """Judged from the fixes, the wheels, the motors' currents and the tilt, whoever is driving."""

    stuck: bool = False
    """Whether the wheels have turned without moving the robot. True until it has got clear."""
    cause: str = ""
    """While stuck: `high-centred` if two or more wheels were in the air, or else `blocked`."""
    wasted: Distance = 0.0
    """How far the wheels have rolled since the fixes last showed headway."""
    dead_motors: int = 0
    """How many motors have been found dead."""
    tilt: Angle | None = None
    """The greater of roll and pitch, whichever way."""
    tilted: bool = False
    """Whether the tilt has reached the robot's limit. True until it has backed off."""

    def __init__(self, robot: Robot) -> None:
        self.stuck = self.tilted = False  # Read on every tick: quicker here than on the class.
        self.snag: Hazard | None = None
        """Where it is stuck."""
        self.slope: Hazard | None = None
        """Where the tilt reached the limit."""
        self.slope_behind: Hazard | None = None
        """The slope that it was leaving when it met that one."""
        self.is_steep = False
        """From when the tilt reaches the limit until it is well under it."""
        self._limit = robot.tilt_limit or USUAL_TILT_LIMIT
        self._level, self._foot = LEVEL * self._limit, FOOT * self._limit
        self._slowest = max(0.9 * robot.drive.min_speed, CREEP)
        self._headway, self.loads = ProgressChecker(), WheelLoads()
        self._silence = SilenceWatch(robot)
        self._direction = self._direction_at_foot = 0
        self._rolled_in_the_air = self._turned_at_foot = self._odometer_at_foot = 0.0

    def update(self, board: "Blackboard") -> None:
        pose = board.pose
        speed = pose.speed or 0.0
        pace = abs(speed)
        if pace > CREEP:
            self._direction = 1 if speed > 0.0 else -1
        if board.time >= self._silence.due:
            self._silence.look(board)
        self._feel_tilt(board)
        if pace > self._slowest:
            self._feel_wheels(board, pace)
        if pose.estimator.fix_time > self._headway.time:
            self._compare_with_fix(board)
        elif self._rolled_in_the_air > HUNG_AFTER * CIRCLE and pose.fix_age > LONGEST_GAP:
            self.get_stuck(board)

    def here(self, pose: Pose) -> Hazard:
        """The present place and direction of travel."""
        return Hazard(pose.x, pose.y, self._direction or 1, pose.odometer, pose.turned)

    def get_stuck(self, board: "Blackboard") -> None:
        if self.stuck:
            return
        self.snag, self.stuck = self.snag or self.here(board.pose), True
        self.cause = "high-centred" if self._is_hung() else "blocked"
        wasted = max(self.wasted, self._rolled_in_the_air)
        board.report(f"{self.cause}: the wheels rolled {wasted:.0f} m without headway")
        board.pose.estimator.forget_heading()

    def forget_snag(self, pose: Pose) -> None:
        self.snag, self.stuck, self.cause = None, False, ""
        self._rolled_in_the_air = self.wasted = 0.0
        self._headway.restart(pose.x, pose.y)

    def forget_slope(self) -> None:
        self.slope, self.slope_behind, self.tilted = None, None, False

    def _feel_tilt(self, board: "Blackboard") -> None:
        roll, pitch = board.tilt.roll, board.tilt.pitch
        if roll is None or pitch is None:
            self.tilt = None
            return
        across, along = abs(roll), abs(pitch)
        self.tilt = tilt = along if along > across else across
        pose, slope = board.pose, self.slope
        if tilt >= self._limit:
            if slope is None or not self.is_steep:
                direction = self._direction or (1 if pitch > -self._limit else -1)
                self.slope_behind = slope if slope and slope.direction != direction else None
                # If it came on tail first and now climbs nose first, back is the other way round.
                has_reversed = self._direction_at_foot == -direction and not self.slope_behind
                turned = self._turned_at_foot + pi * has_reversed
                self.slope = Hazard(pose.x, pose.y, direction, pose.odometer, turned)
            self.is_steep = self.tilted = True
        elif tilt < self._level:
            self.is_steep = False
            rolled = abs(pose.odometer - self._odometer_at_foot)
            if rolled > FOOT_LENGTH or (tilt < self._foot and rolled > CREEP):
                self._turned_at_foot, self._odometer_at_foot = pose.turned, pose.odometer
                self._direction_at_foot = 0
            if slope and (
                board.operator.manual or abs(pose.odometer - slope.odometer) > LEFT_BEHIND
            ):
                self.forget_slope()
        if tilt >= self._foot and not self._direction_at_foot:
            self._direction_at_foot = self._direction

    def _feel_wheels(self, board: "Blackboard", speed: float) -> None:
        speeds, currents, loads = board.motors.speeds, board.motors.currents, self.loads
        if not speeds or not currents:
            self._rolled_in_the_air = 0.0
            return
        if not self._rolled_in_the_air and loads.all_pull(speeds, currents, self._slowest):
            return
        step = speed * board.dt
        # Noise that hides a light wheel for a moment must not start the count again.
        change = step if loads.in_the_air(currents) >= 2 else -step
        self._rolled_in_the_air = clamp(self._rolled_in_the_air + change, 0.0, LEFT_BEHIND)
        for wheel in loads.newly_dead(speeds, currents, self._slowest, board.dt):
            side, place = divmod(wheel, len(speeds) // 2)
            name = f"motor {place + 1} from the front on the {'right' if side else 'left'}"
            board.report(f"{name} is dead: driving on with the others", alarm=True)
            self.dead_motors += 1

    def _compare_with_fix(self, board: "Blackboard") -> None:
        pose, headway, snag = board.pose, self._headway, self.snag
        estimator = pose.estimator
        scatter = 4.0 * sqrt(estimator.state.fix_variance)
        radius = scatter if scatter > CIRCLE else CIRCLE
        x, y = estimator.fix_point
        if headway.observe(estimator.fix_time, x, y, radius, pose.odometer, pose.turned):
            self._rolled_in_the_air = 0.0
            if board.motors.currents and abs(pose.speed or 0.0) > self._slowest and not snag:
                self.loads.learn(board.motors.currents)
        self.wasted = wasted = headway.wasted
        if snag and self.stuck:
            far = 2 * radius if board.operator.manual else LEFT_BEHIND
            if hypot(x - snag.x, y - snag.y) > far:
                self.forget_snag(pose)
        elif snag and board.operator.manual:
            self.snag = None  # The operator has broken off a routine that they asked for.
        elif wasted > radius * HUNG_AFTER and (self._is_hung() or wasted > radius * BLOCKED_AFTER):
            self.get_stuck(board)

    def _is_hung(self) -> bool:
        return self._rolled_in_the_air > CIRCLE
