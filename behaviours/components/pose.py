"""Where the robot believes it is."""

from drivetree.behaviours.components.section import Section
from drivetree.behaviours.components.sensors import Compass, Gps, Wheels
from drivetree.hal.robot import Robot
from drivetree.world.control.differential_drive import Axle, travel
from drivetree.world.estimation.gps_estimator import GpsEstimator
from drivetree.world.estimation.odometry import Corrections, Odometry
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import Angle, Distance, Duration, Speed, TurnRate


class Pose(Section):
    """Estimated from wheels, GPS and compass; with wheels alone, calibrated odometry."""

    needs = ("wheels",)

    x: Distance = 0.0
    y: Distance = 0.0
    heading: Angle | None = None
    """Anticlockwise from the x axis. With GPS alone, None until the robot has driven a little."""
    heading_known: bool = False
    speed: Speed | None = None
    turn_rate: TurnRate | None = None
    odometer: Distance = 0.0
    """Rolled forwards, less rolled backwards."""
    turned: Angle = 0.0
    """Turned anticlockwise, less turned clockwise, as told by the wheels."""
    fix_age: Duration = 0.0
    """Since the newest fix that was believed, or since the start if there has been none."""
    frame: LocalFrame | None = None
    """What ties x and y to the Earth, from the first fix on."""

    def __init__(self, robot: Robot) -> None:
        self._axle = Axle(robot.drive)
        self._left = self._right = 0.0
        self.estimator = GpsEstimator()
        self.estimator.heading_known = "gps" not in robot.sensors
        self._odometry: Odometry | None = None
        self._rolled: tuple[float, float] | None = None
        self._started = 0.0
        self.placings = 0
        """How often `set` has been called."""
        if not {"gps", "compass"} & robot.sensors.keys():
            self._odometry = Odometry(robot.drive.track, Corrections(**dict(robot.calibration)))

    @property
    def position(self) -> LatLon | None:
        return self.frame.to_latlon(self.x, self.y) if self.frame else None

    @property
    def bearing(self) -> Angle | None:
        """Of the nose, clockwise from true north."""
        if self.frame is None or self.heading is None:
            return None
        return self.frame.bearing(self.heading, self.frame.to_latlon(self.x, self.y))

    def is_odometry(self) -> bool:
        """Whether it comes from the wheels alone, as it does indoors."""
        return self._odometry is not None

    def set(self, x: float, y: float, heading: float) -> None:
        """Say where the robot is. `odometer` and `turned` run on unbroken."""
        odometry = self._odometry
        if odometry is None:
            raise ValueError("the pose of a robot with GPS or a compass cannot be set")
        self.x = odometry.x = x
        self.y = odometry.y = y
        self.heading = odometry.heading = wrap_angle(heading)
        self.heading_known = True
        self.placings += 1

    def wake(self, now: float) -> None:
        self._started = self.estimator.time = now

    def carry_on(self, odometer: float, turned: float) -> None:
        """Take up the running totals of an earlier run."""
        for counter in (self, self._odometry or self.estimator):
            counter.odometer, counter.turned = odometer, turned

    def update(
        self,
        now: float,
        dt: float,
        wheels: Wheels,
        gps: Gps,
        compass: Compass,
        start: tuple[float, float, float] | None = None,
    ) -> None:
        if odometry := self._odometry:
            if not self.placings:
                self.set(*(start or (0.0, 0.0, 0.0)))
            self._reckon(odometry, dt, wheels)
            self.fix_age = now
            return
        estimator, axle = self.estimator, self._axle
        left, right = wheels.left, wheels.right
        if left is None or right is None:
            estimator.move(now, 0.0, 0.0)
            self.speed = self.turn_rate = None
            self._left = self._right = 0.0
        else:
            by_left = travel(self._left, left, axle.acceleration, dt)
            by_right = travel(self._right, right, axle.acceleration, dt)
            estimator.move(now, (by_left + by_right) * 0.5, (by_right - by_left) / axle.track)
            self.speed = (left + right) * 0.5
            self.turn_rate = (right - left) / axle.track * estimator.state.turn_scale
            self._left = left
            self._right = right
        if gps.time is not None and gps.position is not None:
            estimator.observe_fix(gps.time, gps.position)
        if compass.bearing is not None and compass.time is not None:
            estimator.observe_compass(compass.time, compass.bearing)

        self.x = estimator.x
        self.y = estimator.y
        self.frame = estimator.frame
        self.heading_known = estimator.heading_known
        self.heading = estimator.state.heading if self.heading_known else None
        self.odometer = estimator.odometer
        self.turned = estimator.turned
        self.fix_age = now - (estimator.fix_time if self.frame else self._started)

    def _reckon(self, odometry: Odometry, dt: float, wheels: Wheels) -> None:
        left, right, rolled = wheels.left, wheels.right, wheels.rolled
        if left is None or right is None:
            self.speed = self.turn_rate = None
            self._left = self._right = 0.0
            return
        if rolled is None:
            ramp = self._axle.acceleration
            odometry.roll(travel(self._left, left, ramp, dt), travel(self._right, right, ramp, dt))
        elif self._rolled is not None:
            # Encoders count on through a gap in the readings, so nothing is lost to one.
            odometry.roll(rolled[0] - self._rolled[0], rolled[1] - self._rolled[1])
        elif self._started and dt <= 1.0:
            # After a restart the encoders count from anything, and the wheels may not have stopped.
            odometry.roll(left * dt, right * dt)
        self._left, self._right, self._rolled = left, right, rolled
        self.speed, self.turn_rate = odometry.corrections.motion(left, right, odometry.track)
        self.x, self.y, self.heading = odometry.x, odometry.y, odometry.heading
        self.odometer, self.turned = odometry.odometer, odometry.turned
