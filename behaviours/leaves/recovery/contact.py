"""Getting clear of what has been bumped, or of a cliff's edge. Nothing is sensed behind."""

from collections.abc import Generator, Iterator
from math import copysign, tau
from statistics import fmean

from drivetree.behaviours.blackboard import Blackboard
from drivetree.world.control.pure_pursuit import CREEP_SPEED
from drivetree.world.estimation.slam.slip import STEADY_RANGE

_FROM_BUMP = 0.03
_FROM_EDGE = 0.07
"""Metres backed after the sensors have found floor again, so that a turn drops no wheel."""
_FURTHEST = 0.3
_FACING, _FACING_RATE = 0.3, 0.6
_FEEL, _FEELING_RATE = 0.45, 1.0
"""A turn that brings what touches the body's side on to a bumper."""
_OUT_OF_A_PINCH, _PROOF = 0.15, 0.2


def get_clear(board: Blackboard) -> Iterator[None]:
    """Yields once a tick until it is clear and at rest, or has done what it can."""
    contact = board.contact
    is_at_edge = bool(contact.cliff or contact.wheel_drop)
    if not (is_at_edge or contact.bump):
        return
    if contact.cliff and not contact.wheel_drop:
        yield from _face_the_edge(board)
    yield from _come_to_rest(board)
    # A wheel that dropped with no warning did so in a turn, and what is behind may be the edge.
    margin = _FROM_EDGE if contact.cliff else 0.0 if contact.wheel_drop else _FROM_BUMP
    yield from _creep(board, -CREEP_SPEED, margin)
    if contact.wheel_drop and not contact.cliff:
        yield from _creep(board, CREEP_SPEED, _FROM_BUMP)
    elif contact.bump and not contact.cliff:
        yield from _turn_free(board)


def check_slip(board: Blackboard) -> Generator[None, None, bool]:
    """Settle a suspicion that the wheels slip. If they do, back out and return True."""
    slip_detector, why = board.map.slip_detector, board.map.slip_detector.suspicion
    if not why:
        return False
    if not (yield from _is_held(board, why == STEADY_RANGE)):
        slip_detector.dismiss()
        return False
    board.report(f"the wheels slip, and it backs out: {why}")
    slip_detector.take_back(board.map.grid, board.locator.localiser)
    yield from _creep(board, -CREEP_SPEED, _OUT_OF_A_PINCH)
    return True


def _is_held(board: Blackboard, has_echo: bool) -> Generator[None, None, bool]:
    """A pinched body feels each side as it turns to it. On open floor it feels neither."""
    contact, slip_detector = board.contact, board.map.slip_detector
    yield from _come_to_rest(board)
    if has_echo:
        # A curve beside a wall can keep the range steady too, but a straight line cannot.
        yield from _creep(board, CREEP_SPEED, _PROOF)
    if not slip_detector.suspicion or contact.bump or contact.cliff or board.reflex.stopped:
        return False
    ahead = board.pose.turned
    yield from _turn_to(board, ahead + _FEEL)
    left, right = bool(contact.bump_left), False
    if left or has_echo:
        yield from _turn_to(board, ahead - _FEEL)
        right = bool(contact.bump_right)
    yield from _turn_to(board, ahead)
    # One side alone is a wall that it slides along. Neither is something above or below the bumper.
    return left == right and (left or has_echo) and not (contact.cliff or contact.wheel_drop)


def _turn_to(board: Blackboard, aim: float) -> Iterator[None]:
    """Turn on the spot until `pose.turned` is `aim`."""
    pose, began = board.pose, board.time
    while abs(error := aim - pose.turned) > 0.05 and not board.has_elapsed(4.0, began):
        board.command.drive(0.0, copysign(min(3 * abs(error) + 0.1, _FEELING_RATE), error))
        yield
        if board.reflex.stopped:
            break
    yield from _come_to_rest(board)


def _turn_free(board: Blackboard) -> Iterator[None]:
    """Backing has not let go of the bumper, so something is behind too: leave forwards."""
    pose, contact, start, began = board.pose, board.contact, board.pose.turned, board.time
    rate = -_FEELING_RATE if contact.bump_left else _FEELING_RATE
    while contact.bump and abs(pose.turned - start) < tau and not board.has_elapsed(10.0, began):
        board.command.drive(0.0, rate)
        yield
        if board.reflex.stopped:
            return
    yield from _creep(board, CREEP_SPEED, _FROM_EDGE)
    if contact.bump:
        board.map.slip_detector.count_hold((pose.x, pose.y))


def _face_the_edge(board: Blackboard) -> Iterator[None]:
    """After a turn on the spot, backing is safe only straight away from the edge.

    If the robot drove up to it, the reflex refuses the turn, and it backs the way that it came.
    """
    pose, began = board.pose, board.time
    over = zip(board.robot.cliff_sensors, board.contact.cliffs or (), strict=False)
    edge = pose.turned + fmean([angle for angle, is_over in over if is_over] or [0.0])
    yield from _come_to_rest(board)
    while abs(edge - pose.turned) > _FACING and not board.has_elapsed(6.0, began):
        board.command.drive(0.0, copysign(_FACING_RATE, edge - pose.turned))
        yield
        if board.reflex.stopped:
            return


def _creep(board: Blackboard, speed: float, margin: float) -> Iterator[None]:
    """Go straight until `margin` past the last sign of an edge, or until the reflex objects."""
    pose, contact, began = board.pose, board.contact, board.time
    start = edge = pose.odometer
    while abs(pose.odometer - start) < _FURTHEST and not board.has_elapsed(5.0, began):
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
