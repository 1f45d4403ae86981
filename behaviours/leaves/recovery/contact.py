"""Short manoeuvres after a bump, at a cliff or on wheel slip. Generators yield once a tick."""

from collections.abc import Generator, Iterator
from math import copysign, tau
from statistics import fmean

from drivetree.behaviours.blackboard import Blackboard
from drivetree.world.control.pure_pursuit import CREEP_SPEED
from drivetree.world.estimation.slam.slip import STEADY_RANGE

_BUMP_MARGIN = 0.03
_CLIFF_MARGIN = 0.07  # Metres to reverse after the floor is seen again, so a turn drops no wheel.
_MAX_CREEP = 0.3  # Metres. It is short, because no sensor looks backwards.
_FACING_TOLERANCE, _FACING_RATE = 0.3, 0.6
_PROBE_ANGLE, _PROBE_RATE = 0.45, 1.0  # This turn presses a bumper on anything at the side.
_UNWEDGE_DISTANCE, _PROBE_DISTANCE = 0.15, 0.2


def cliff_angles(board: Blackboard) -> list[float]:
    """The mounting angle of each cliff sensor that sees a drop."""
    sensors = zip(board.robot.cliff_sensors, board.contact.cliffs or (), strict=False)
    return [angle for angle, is_over in sensors if is_over]


def escape_contact(board: Blackboard) -> Iterator[None]:
    """Back away from a bump or a cliff, until the robot is clear and at rest or can do no more."""
    contact = board.contact
    is_at_edge = bool(contact.cliff or contact.wheel_drop)
    if not (is_at_edge or contact.bump):
        return
    if contact.cliff and not contact.wheel_drop:
        yield from _face_the_edge(board)
    yield from _come_to_rest(board)
    # A wheel drop with no cliff seen happened in a turn, so the edge may be just behind.
    margin = _CLIFF_MARGIN if contact.cliff else 0.0 if contact.wheel_drop else _BUMP_MARGIN
    yield from _creep(board, -CREEP_SPEED, margin)
    if contact.wheel_drop and not contact.cliff:
        yield from _creep(board, CREEP_SPEED, _BUMP_MARGIN)
    elif contact.bump and not contact.cliff:
        yield from _turn_free(board)


def check_slip(board: Blackboard) -> Generator[None, None, bool]:
    """If wheel slip is suspected, test for it. If it is real, back out and return True."""
    slip_detector, why = board.map.slip_detector, board.map.slip_detector.suspicion
    if not why:
        return False
    if not (yield from _probe_if_stuck(board, why == STEADY_RANGE)):
        slip_detector.dismiss()
        return False
    board.report(f"the wheels slip, and it backs out: {why}")
    slip_detector.take_back(board.map.grid, board.locator.localiser)
    yield from _creep(board, -CREEP_SPEED, _UNWEDGE_DISTANCE)
    return True


def _probe_if_stuck(board: Blackboard, is_range_steady: bool) -> Generator[None, None, bool]:
    """Turn a little each way, and tell from the bumpers whether the body is stuck."""
    contact, slip_detector = board.contact, board.map.slip_detector
    yield from _come_to_rest(board)
    if is_range_steady:
        # Curving beside a wall also keeps the range steady, so test it by driving straight.
        yield from _creep(board, CREEP_SPEED, _PROBE_DISTANCE)
    if not slip_detector.suspicion or contact.bump or contact.cliff or board.reflex.stopped:
        return False
    ahead = board.pose.turned
    yield from _turn_to(board, ahead + _PROBE_ANGLE)
    left, right = bool(contact.bump_left), False
    if left or is_range_steady:
        yield from _turn_to(board, ahead - _PROBE_ANGLE)
        right = bool(contact.bump_right)
    yield from _turn_to(board, ahead)
    # Both bumpers: wedged. One: sliding along a wall. Neither: caught above or below the bumper.
    return left == right and (left or is_range_steady) and not (contact.cliff or contact.wheel_drop)


def _turn_to(board: Blackboard, target: float) -> Iterator[None]:
    """Turn on the spot until `pose.turned` reaches `target`."""
    pose, began = board.pose, board.time
    while abs(error := target - pose.turned) > 0.05 and not board.has_elapsed(4.0, began):
        board.command.drive(0.0, copysign(min(3 * abs(error) + 0.1, _PROBE_RATE), error))
        yield
        if board.reflex.stopped:
            break
    yield from _come_to_rest(board)


def _turn_free(board: Blackboard) -> Iterator[None]:
    """Reversing did not release the bumper: turn until it is released, then drive forwards."""
    pose, contact, start, began = board.pose, board.contact, board.pose.turned, board.time
    rate = -_PROBE_RATE if contact.bump_left else _PROBE_RATE
    while contact.bump and abs(pose.turned - start) < tau and not board.has_elapsed(10.0, began):
        board.command.drive(0.0, rate)
        yield
        if board.reflex.stopped:
            return
    yield from _creep(board, CREEP_SPEED, _CLIFF_MARGIN)
    if contact.bump:
        board.map.slip_detector.count_hold((pose.x, pose.y))


def _face_the_edge(board: Blackboard) -> Iterator[None]:
    """Turn towards the cliff, so that reversing leads straight away from it.

    If the robot drove up to the edge, the reflex refuses this turn, and it reverses as it came.
    """
    pose, began = board.pose, board.time
    edge = pose.turned + fmean(cliff_angles(board) or [0.0])
    yield from _come_to_rest(board)
    while abs(edge - pose.turned) > _FACING_TOLERANCE and not board.has_elapsed(6.0, began):
        board.command.drive(0.0, copysign(_FACING_RATE, edge - pose.turned))
        yield
        if board.reflex.stopped:
            return


def _creep(board: Blackboard, speed: float, margin: float) -> Iterator[None]:
    """Drive slowly until `margin` past the last cliff reading, or until a reflex stops it."""
    pose, contact, began = board.pose, board.contact, board.time
    start = edge = pose.odometer
    while abs(pose.odometer - start) < _MAX_CREEP and not board.has_elapsed(5.0, began):
        if contact.cliff or contact.wheel_drop:
            edge = pose.odometer
        elif abs(pose.odometer - edge) >= margin:
            break
        board.command.drive(speed)
        yield
        if board.reflex.stopped:
            break
    yield from _come_to_rest(board)


def _come_to_rest(board: Blackboard) -> Iterator[None]:
    pose, began = board.pose, board.time
    while abs(pose.speed or 0.0) > 0.01 or abs(pose.turn_rate or 0.0) > 0.1:
        if board.has_elapsed(2.0, began):
            return
        yield
