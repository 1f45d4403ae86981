"""Teleoperation: leaves for driving by hand."""

from typing import Literal

from drivetree.behaviours import Leaf, Status, param
from drivetree.hal.link.protocol import Joystick
from drivetree.hal.link.steering import LIMIT, Sides, mix, press, stick_life
from drivetree.world.control.differential_drive import ramp
from drivetree.world.units import DURATION, Duration


class DriveByHand(Leaf):
    """Drive as the operator's keys and joystick say. Always RUNNING.

    It stops when the link drops, the operator falls silent or the joystick goes stale. After any
    stop or halt it starts from rest, and never resumes an earlier speed.

    Example: `drive_by_hand: {silence: 5 s}`
    """

    needs = ("link", "wheels")
    can_succeed = can_fail = False
    silence: Duration = param("10 s", above=0, doc="Stop this long after the operator's last line.")

    def initialise(self) -> None:
        self._demand: Sides = (0.0, 0.0)
        self._left = self._right = 0.0
        self._stick_time: float | None = None

    def update(self) -> Status:
        board = self.board
        if board.reflex.blocked(self.id):
            self.initialise()
        self._read_steering()
        self.feedback_message = reason = self._reason_to_stop()
        if reason:
            if any(self._demand):
                board.report(f"manual driving stopped: {reason}")
            self.initialise()
            return Status.RUNNING
        drive = board.robot.drive
        left, right = (percent / LIMIT * drive.full_speed for percent in self._demand)
        self._left = ramp(self._left, left, drive.acceleration, board.period)
        self._right = ramp(self._right, right, drive.acceleration, board.period)
        speed, turn_rate = drive.motion(self._left, self._right)
        board.command.drive(speed, drive.steerable(speed, turn_rate))
        return Status.RUNNING

    def _read_steering(self) -> None:
        for order in self.board.operator.steering:
            if isinstance(order, Joystick):
                self._demand, self._stick_time = mix(order), self.board.time
                continue
            if self._stick_time is not None:
                # Keys adjust a lasting speed, so they must not start from the joystick's.
                self._demand, self._stick_time = (0.0, 0.0), None
            for key in order.keys:
                self._demand = press(key, self._demand)

    def _reason_to_stop(self) -> str:
        board = self.board
        if board.operator.stopped:
            return "the operator said stop"
        if not board.link.connected:
            return "the link is down"
        if board.has_elapsed(self.silence, board.operator.heard_at):
            return "the operator is silent"
        timeout = stick_life(board.period)
        if self._stick_time is not None and board.has_elapsed(timeout, self._stick_time):
            return "the joystick is silent"
        return ""


class HandBack(Leaf):
    """End manual driving, with SUCCESS, if the operator has been silent too long; else FAILURE.

    Example: `hand_back: 30 min`
    """

    after: Duration | Literal["never"] = param(doc="How long a silence, or `never`.")

    def update(self) -> Status:
        board = self.board
        if self.after == "never" or not board.has_elapsed(self.after, board.operator.heard_at):
            return Status.FAILURE
        board.operator.manual = False
        self.feedback_message = f"no word from the operator for {DURATION.show(self.after)}"
        board.report(f"leaving manual: {self.feedback_message}", alarm=True)
        return Status.SUCCESS
