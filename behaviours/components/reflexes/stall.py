"""The stop for a side that does not turn."""

from drivetree.behaviours.blackboard import Blackboard

STALLED_AFTER, STALLED_REST = 30.0, 1200.0
"""Seconds for which a driven side may stand, and then until it is tried again."""


class StallReflex:
    """Keeps a robot with a dead or jammed side from circling until its battery is flat."""

    def __init__(self, board: Blackboard) -> None:
        self._board = board
        self._drive = board.robot.drive
        self._slowest = max(self._drive.min_speed, 0.05 * self._drive.full_speed)
        self._stalled = {"left": 0.0, "right": 0.0}
        self.held_until = 0.0

    def permit(self, speed: float, turn_rate: float) -> bool:
        board, slowest = self._board, self._slowest
        left, right = board.wheels.left, board.wheels.right
        if left is None or right is None or not (speed or turn_rate) or board.operator.manual:
            return True
        if board.time < self.held_until:
            return not speed  # One side is enough to turn a corner to the wind.
        if abs(left) > slowest and abs(right) > slowest:
            self._stalled["left"] = self._stalled["right"] = 0.0
            return True
        asked = self._drive.wheel_speeds(speed, turn_rate)
        for side, wanted, actual in (("left", asked[0], left), ("right", asked[1], right)):
            if abs(actual) > slowest / 2:
                self._stalled[side] = 0.0
            elif abs(wanted) >= slowest:
                self._stalled[side] += board.period
                if self._stalled[side] >= STALLED_AFTER:
                    self._stalled = {"left": 0.0, "right": 0.0}
                    self.held_until = board.time + STALLED_REST
                    board.report(f"stall reflex stopped: the {side} side does not turn", alarm=True)
                    return False
        return True
