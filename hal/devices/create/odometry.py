"""How far each wheel has rolled: counted on a Create 2, and estimated on a Create 1."""

from collections import deque
from math import copysign, degrees, exp, radians

from drivetree.hal.devices.create.codec import METRES_PER_COUNT, Packet, Packets, wrap_int16
from drivetree.hal.readings import WheelsSample
from drivetree.hal.robot import Drivetrain

Pair = tuple[float, float]  # Left and right.

_SPEED_WINDOW = 0.09
_COASTING = 2.0  # Seconds after a stop in which the wheels may still be turning.
_FASTEST, _JUMP_MARGIN = 0.75, 0.15  # m/s and m: a larger jump in a count is not motion.
_STEP, _LONGEST_GAP = 0.005, 2.0


class EncoderOdometry:
    """A Create 2's odometry, from raw counts: its distance and angle packets are unreliable."""

    def __init__(self) -> None:
        self._counts: tuple[int, int] | None = None
        self._rolled = (0.0, 0.0)
        self._recent: deque[tuple[float, Pair]] = deque(maxlen=100)
        self._driven_at = -_COASTING

    def resynchronise(self) -> None:
        """Forget the last counts, which a restart of the robot has reset."""
        self._counts = None

    def update(self, packets: Packets, commanded: Pair | None, now: float) -> WheelsSample:
        """`commanded` is the wheels' speeds, or None while the robot docks by itself."""
        counts, recent = (packets[Packet.LEFT_COUNT], packets[Packet.RIGHT_COUNT]), self._recent
        if commanded != (0, 0):
            self._driven_at = now
        # An idle wheel counts up whichever way it is pushed, which says nothing of the motion.
        if self._counts and recent[-1][0] - self._driven_at < _COASTING:
            left = wrap_int16(counts[0] - self._counts[0]) * METRES_PER_COUNT
            right = wrap_int16(counts[1] - self._counts[1]) * METRES_PER_COUNT
            if max(abs(left), abs(right)) <= _JUMP_MARGIN + _FASTEST * (now - recent[-1][0]):
                self._rolled = self._rolled[0] + left, self._rolled[1] + right
        self._counts = counts
        recent.append((now, self._rolled))
        while len(recent) > 1 and now - recent[1][0] >= _SPEED_WINDOW:
            recent.popleft()
        (then, before), rolled = recent[0], self._rolled
        span = max(now - then, _SPEED_WINDOW)
        return WheelsSample(
            now, (rolled[0] - before[0]) / span, (rolled[1] - before[1]) / span, rolled
        )


class DeadReckoner:
    """A Create 1's odometry: predicted from the commands, and corrected by occasional reads.

    Reads are rare because each gives whole millimetres and degrees, and discards the fractions.
    """

    def __init__(self, drive: Drivetrain) -> None:
        self._drive = drive
        self._ramps, self._speeds, self._rolled = [0.0, 0.0], [0.0, 0.0], [0.0, 0.0]
        self._time: float | None = None
        self._read: tuple[float, Pair] | None = None
        self._measured = (0.0, 0.0)

    def resynchronise(self) -> None:
        """Skip the next correction: a read may have been lost, and its motion with it."""
        self._read = None

    def update(self, packets: Packets, commanded: Pair | None, now: float) -> WheelsSample:
        if self._time is not None:
            self._predict(commanded or self._measured, min(now - self._time, _LONGEST_GAP))
        self._time = now
        if Packet.ANGLE in packets:
            self._correct(packets[Packet.DISTANCE], packets[Packet.ANGLE], now)
        left, right = self._speeds
        return WheelsSample(now, left, right, (self._rolled[0], self._rolled[1]))

    def _predict(self, targets: Pair, duration: float) -> None:
        drive, steps = self._drive, int(duration / _STEP) + 1
        step = duration / steps
        most, share = drive.acceleration * step, 1 - exp(-step / drive.lag) if drive.lag else 1.0
        for side, target in enumerate(targets):
            for _ in range(steps):
                self._ramps[side] += max(-most, min(most, target - self._ramps[side]))
                self._speeds[side] += share * (self._ramps[side] - self._speeds[side])
                self._rolled[side] += self._speeds[side] * step

    def _correct(self, millimetres: int, whole_degrees: int, now: float) -> None:
        if self._read:
            (then, before), drive = self._read, self._drive
            distance, turn = drive.motion(self._rolled[0] - before[0], self._rolled[1] - before[1])
            left, right = drive.wheel_speeds(
                _restore_fraction(millimetres, 1000 * distance) / 1000,
                radians(_restore_fraction(whole_degrees, degrees(turn))),
            )
            self._rolled = [before[0] + left, before[1] + right]
            if now - then > _SPEED_WINDOW:
                # Leave out the predicted fractions, or the prediction would feed on itself.
                self._measured = drive.wheel_speeds(
                    millimetres / 1000 / (now - then), radians(whole_degrees) / (now - then)
                )
        self._read = now, (self._rolled[0], self._rolled[1])


def _restore_fraction(whole: int, predicted: float) -> float:
    """The prediction if it truncates to `whole`, or else the middle of the range that does."""
    return predicted if int(predicted) == whole else whole + copysign(0.5, whole or predicted)
