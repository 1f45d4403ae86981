"""What a car does where another robot would turn on the spot."""

from cmath import rect
from collections.abc import Iterator
from math import asin, ceil, copysign, pi, radians, sin

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.bounds import SHORT_MOVE
from drivetree.world.control.car.arcs import Arc, Stretch, stretches_of
from drivetree.world.control.car.planner import candidates, goals_at
from drivetree.world.control.car.reeds_shepp import reeds_shepp
from drivetree.world.control.car.response import CarResponse
from drivetree.world.control.car.tracker import CarState, CarTracker, Manoeuvre, is_at_rest
from drivetree.world.geometry.plane import Motion, clamp

_CURVATURE_SCALES = (0.5, 1.5)
_LONGEST_STROKE = radians(60)
_SMALLEST_STROKE = radians(0.5)


def car_state(board: Blackboard) -> CarState:
    """The forecast for a car. Unlike its speed, its steering does not wait for the wheels' lag."""
    pose, model = board.pose, board.response.model
    assert isinstance(model, CarResponse)
    assert pose.estimator
    handling, (rolled, turn, steering, coast) = pose.handling(), model.in_flight()
    turn = turn * handling.turn_scale + handling.turn_bias * rolled
    heading = pose.estimator.state.heading
    # On the ground, a curvature is the turn over the travel, and the filter scales each.
    scale = clamp(handling.turn_scale / handling.travel_scale, *_CURVATURE_SCALES)
    return CarState(
        position=complex(pose.x, pose.y) + rect(rolled * handling.travel_scale, heading + turn / 2),
        heading=heading + turn,
        turned=pose.turned + turn,
        speed=model.ramped[0],
        coast=coast,
        steering=steering,
        steering_gain=model.steering_gain * scale,
        radius=1 / (model.tightest * scale),
        steering_time=model.steering_time,
        pull=handling.turn_bias / handling.travel_scale,
        travel_scale=handling.travel_scale,
        delay=model.delay,
    )


class ThreePointTurn:
    """Turns a car through an angle on full lock: forwards, back, and forwards to where it began.

    It goes by the wheels alone. A stroke that a fence cuts short is made up for by more strokes.
    """

    def __init__(self, board: Blackboard, angle: float, speed: float) -> None:
        self._board, self._speed, self._sense = board, speed, copysign(1, angle)
        self._tracker = CarTracker(board.robot.drive, board.period)
        self._origin, self._angle = car_state(board).turned, abs(angle)
        self._gear, self._strokes, self._barred = -1, 0, 0
        self._stroke_end, self._is_stopping = 0.0, True

    @staticmethod
    def smallest(board: Blackboard) -> float:
        """The least angle that it can make: one tick at the slowest speed."""
        drive = board.robot.drive
        stride = CarTracker(drive, board.period).creep * board.period
        return max(stride / drive.min_turn_radius, 2 * _SMALLEST_STROKE)

    @property
    def is_hemmed_in(self) -> bool:
        """Whether the fence has barred both ways."""
        return self._barred >= 2

    def step(self) -> bool:
        """Give this tick's command. Returns False once the car will be at rest, or is hemmed in."""
        board, tracker, car = self._board, self._tracker, car_state(self._board)
        radius = car.radius
        done = self._sense * (car.turned - self._origin)
        if self._is_stopping:
            if not is_at_rest(car, radius):
                return True
            if self._angle - done < 0.75 * self.smallest(board) or self.is_hemmed_in:
                return False
            self._begin_stroke(done)
        gear, left = self._gear, (self._stroke_end - done) * radius
        least = max(tracker.creep * board.period, _SMALLEST_STROKE * radius) / 2
        self._is_stopping = tracker.room_to_stop(car, gear, left) <= least
        if not self._is_stopping:
            stroke = Stretch([Arc(*car.placing, self._sense * gear / radius, gear * left)])
            speed, turn_rate = tracker.steer(stroke, 0.0, 0.0, car, self._speed, radius)
            # The nose swings out, which a narrow margin would not allow for.
            margins = (board.robot.footprint.swing + radius / 20) / board.bounds.margin
            self._is_stopping = not board.bounds.safe_speed(speed, max(margins, SHORT_MOVE))
            if self._is_stopping:
                self._barred += 1
            else:
                self._barred = 0 if abs(car.speed) else self._barred
                board.command.drive(speed, turn_rate)
        return True

    def _begin_stroke(self, done: float) -> None:
        """With a middle stroke of b where sin(b / 2) = sin(angle / 2) / 2, the chords cancel."""
        turns = ceil(self._angle / pi - 1e-9)
        each = self._angle / turns
        outer = each / 2 - asin(sin(each / 2) / 2)
        whole, stroke = divmod(self._strokes, 3)
        planned = whole * each + (outer, each - outer, each)[stroke]
        self._gear = -self._gear if self._barred or whole >= turns else (1, -1, 1)[stroke]
        self._stroke_end = min(planned, self._angle, done + 1.1 * _LONGEST_STROKE)
        self._strokes, self._is_stopping = self._strokes + 1, False


def drive_car_to(board: Blackboard, point: complex, speed: float) -> Iterator[Motion]:
    """Each tick's command along a Reeds-Shepp path to a point, from rest until it is at rest."""
    tracker = CarTracker(board.robot.drive, board.period)
    while not is_at_rest(car := car_state(board), radius := tracker.radius(car)):
        yield 0.0, 0.0
    goals = goals_at(point, car.position, run_in=0.0)
    arcs, _ = next(candidates(car.placing, goals, radius, reeds_shepp))
    manoeuvre = Manoeuvre(tracker, stretches_of(arcs), board.period)
    while motion := manoeuvre.steer(car_state(board), speed, board.pose.tolerances.arrival):
        yield motion
