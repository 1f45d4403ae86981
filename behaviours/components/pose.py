"""Where the robot believes it is: by GPS and compass if it has either, or else by its wheels."""

from cmath import rect
from math import pi, sqrt
from typing import ClassVar, NamedTuple

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.response import Response
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings
from drivetree.world.control.differential_drive import CachedLimits, ramp_distance
from drivetree.world.control.handling import Forecast, Handling
from drivetree.world.estimation.fix_noise import FixNoise
from drivetree.world.estimation.gps_estimator import GpsEstimator
from drivetree.world.estimation.odometry import Corrections, Odometry
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.planning.tolerances import Tolerances
from drivetree.world.state.stored import Added, Position, Positive, State
from drivetree.world.tuples import build
from drivetree.world.units import Angle, Distance, Duration, Speed, TurnRate


class Anchor(NamedTuple):
    """Where on Earth the pose's x and y are, and the heading of due east there."""

    position: Position
    east: float


class Pose(Section, Component):
    """Estimated from wheels, GPS and compass; with wheels alone, calibrated odometry."""

    gives = "pose"
    needs = ("wheels",)
    stored: ClassVar = {
        **dict.fromkeys(("x", "y", "odometer", "turned"), float),
        "heading": float | None,
        "anchor": Anchor | None,
    }

    x: Distance
    """Along the x axis of the floor's map, or roughly east of the first fix."""
    y: Distance
    """To the left of the x axis."""
    heading: Angle | None
    """Anticlockwise from the x axis. With GPS alone, None until the robot has driven a little."""
    heading_known: bool
    """Whether there is a `heading`."""
    speed: Speed | None
    """Forwards, by the wheels."""
    turn_rate: TurnRate | None
    """Anticlockwise, by the wheels."""
    odometer: Distance
    """Rolled forwards, less rolled backwards."""
    turned: Angle
    """Turned anticlockwise, less turned clockwise, as told by the wheels."""
    fix_age: Duration
    """Since the newest fix that was believed, or since the start if there has been none."""

    def __init__(self, context: Context, wheels: SensorSection) -> None:
        self.x = self.y = self.odometer = self.turned = self.fix_age = 0.0
        self.heading = self.speed = self.turn_rate = None
        self.heading_known = False
        self.frame: LocalFrame | None = None
        """What ties x and y to the Earth, from the first fix on."""
        self.estimator: GpsEstimator | None = None
        """The filter that takes in the fixes, if there is one."""
        self.corrections: Corrections | None = None
        """The wheels' calibration, if one is applied. Commands must then be corrected too."""
        self.placings = 0
        """How often `set` has been called."""
        self._context, self._wheels = context, wheels
        self._axle = CachedLimits(context.robot.drive)
        self._started = 0.0
        self.tolerances = self._tolerances_for(FixNoise())
        """How near it must come to a waypoint, and so on."""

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
        """Whether it comes from the wheels alone, and so is smooth to the millimetre."""
        return self.estimator is None

    def set(self, x: float, y: float, heading: float) -> None:
        """Say where the robot is. `odometer` and `turned` run on unbroken."""
        raise ValueError("the pose of a robot with GPS or a compass cannot be set")

    def forecast(self) -> Forecast:
        """The robot as it will be once the commands that are on their way have acted."""
        return Forecast(
            self.x, self.y, self.heading or 0.0, self.speed or 0.0, self.turn_rate or 0.0
        )

    def totals_ahead(self) -> tuple[float, float]:
        """What `odometer` and `turned` will be by then."""
        return self.odometer, self.turned

    def handling(self) -> Handling:
        """What has been learnt of how it answers its commands."""
        return Handling()

    def wake(self, now: float) -> None:
        self._started = now

    def get_state(self) -> State:
        anchor = None
        if frame := self.frame or (self.estimator and self.estimator.former_frame):
            position = frame.to_latlon(self.x, self.y)
            anchor = Anchor(position, frame.heading(pi / 2, position))
        return {name: anchor if name == "anchor" else getattr(self, name) for name in self.stored}

    def _tolerances_for(self, noise: FixNoise) -> Tolerances:
        context = self._context
        strides = self._axle.min_speed * context.period, self._axle.max_speed * context.period
        antenna, radius = abs(context.robot.antenna), context.robot.drive.min_turn_radius
        return Tolerances(context.robot, strides, noise, context.navigation, antenna, radius)


class FusedPose(Pose):
    """The pose from an extended Kalman filter over the wheels, the fixes and the compass."""

    fed_by = ("gps", "compass")
    stored: ClassVar = {**Pose.stored, "turn_scale": Added(Positive)}
    estimator: GpsEstimator

    def __init__(
        self,
        context: Context,
        wheels: SensorSection,
        response: Response,
        gps: SensorSection,
        compass: SensorSection,
    ) -> None:
        super().__init__(context, wheels)
        self._response, self._gps, self._compass = response, gps, compass
        self.estimator = GpsEstimator(context.robot.antenna)
        self.estimator.heading_known = "gps" not in context.robot.sensors
        self.tolerances = self._tolerances_for(self.estimator.noise)
        self.turn_scale = 1.0

    def wake(self, now: float) -> None:
        self._started = now
        self.estimator.wake(now, self.turned)

    def update(self, readings: Readings) -> None:
        estimator, track, gps, compass = self.estimator, self._axle.track, self._gps, self._compass
        now, (by_left, by_right) = self._context.time, self._response.rolled
        estimator.move(now, (by_left + by_right) * 0.5, (by_right - by_left) / track)
        if gps.time is not None and gps.position is not None:
            estimator.observe_fix(gps.time, gps.position, gps.accuracy)
            self.tolerances.update()
        if compass.bearing is not None and compass.time is not None:
            estimator.observe_compass(compass.time, compass.bearing)

        self.turn_scale = estimator.state.turn_scale
        left, right = self._wheels.left, self._wheels.right
        if left is None or right is None:
            self.speed = self.turn_rate = None
        else:
            self.speed = (left + right) * 0.5
            self.turn_rate = (right - left) / track * self.turn_scale
        self.x = estimator.position.real
        self.y = estimator.position.imag
        self.frame = estimator.frame
        self.heading_known = estimator.heading_known
        self.heading = estimator.state.heading if self.heading_known else None
        self.odometer = estimator.odometer
        self.turned = estimator.track.heading
        self.fix_age = now - (estimator.fix_time if self.frame else self._started)

    def forecast(self) -> Forecast:
        """A Smith predictor: the estimate, moved on by what the wheels have still to do."""
        state, per_metre = self.estimator.state, self.turn_scale / self._axle.track
        (by_left, by_right), (left, right) = self._response.model.owed()
        x, y, heading = self.x, self.y, state.heading
        if by_left or by_right:
            rolled = (by_left + by_right) * 0.5
            turn = (by_right - by_left) * per_metre + state.turn_bias * rolled
            move = rect(rolled * state.travel_scale, heading + turn * 0.5)
            x, y, heading = x + move.real, y + move.imag, heading + turn
        return build(Forecast, (x, y, heading, (left + right) * 0.5, (right - left) * per_metre))

    def totals_ahead(self) -> tuple[float, float]:
        rolled = sum(self._response.model.owed()[0]) / 2
        turn = self.forecast().heading - self.estimator.state.heading
        return self.odometer + rolled, self.turned + turn

    def handling(self) -> Handling:
        state, model = self.estimator.state, self._response.model
        learnt = state.turn_scale, state.turn_bias, state.travel_scale
        return build(
            Handling, (model.delay + model.lag, *learnt, sqrt(abs(state.heading_variance)))
        )

    def set_state(self, state: State) -> None:
        """With GPS, only the frame is trusted: the place and the heading are found afresh."""
        estimator = self.estimator
        self.odometer = estimator.odometer = state["odometer"]
        self.turned = estimator.track.heading = state["turned"]
        self.x, self.y = state["x"], state["y"]
        estimator.position = estimator.state.position = complex(self.x, self.y)
        self.turn_scale = state.get("turn_scale", 1.0)
        estimator.assume(self.turn_scale)
        if estimator.heading_known and state["heading"] is not None:
            self.heading = estimator.state.heading = state["heading"]
        if anchor := state["anchor"]:
            position = LatLon(*anchor.position)
            estimator.former_frame = LocalFrame.through(position, self.x, self.y, anchor.east)


class OdometryPose(Pose):
    """The pose by dead reckoning from the wheels. The locator corrects it while there is a map."""

    def __init__(self, context: Context, wheels: SensorSection) -> None:
        super().__init__(context, wheels)
        corrections = Corrections(**dict(context.robot.calibration))
        self.corrections = None if corrections == Corrections() else corrections
        self._odometry = Odometry(context.robot.drive.track, corrections)
        self._rolled: tuple[float, float] | None = None
        self._left = self._right = 0.0

    def set(self, x: float, y: float, heading: float) -> None:
        odometry = self._odometry
        self.x = odometry.x = x
        self.y = odometry.y = y
        self.heading = odometry.heading = wrap_angle(heading)
        self.heading_known = True
        self.placings += 1

    def update(self, readings: Readings) -> None:
        odometry, wheels, dt = self._odometry, self._wheels, self._context.dt
        if not self.placings:
            self.set(*(readings.start or (0.0, 0.0, 0.0)))
        self.fix_age = readings.time
        left, right, rolled = wheels.left, wheels.right, wheels.rolled
        if left is None or right is None:
            self.speed = self.turn_rate = None
            self._left = self._right = 0.0
            return
        if rolled is None:
            ramp = self._axle.acceleration
            odometry.roll(
                ramp_distance(self._left, left, ramp, dt),
                ramp_distance(self._right, right, ramp, dt),
            )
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

    def set_state(self, state: State) -> None:
        if state["anchor"]:
            raise ValueError("it is of a robot with GPS, and this one has none")
        self.odometer = self._odometry.odometer = state["odometer"]
        self.turned = self._odometry.turned = state["turned"]
        if state["heading"] is not None:
            self.set(state["x"], state["y"], state["heading"])
