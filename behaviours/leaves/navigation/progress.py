"""The progress check of the leaves that drive by GPS, and what they try when it fails."""

from collections.abc import Callable

from drivetree.behaviours.blackboard import Blackboard
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.units import DURATION

PATIENCE, PATIENCE_TICKS = 60.0, 30
"""Seconds, and ticks as well, that are allowed for finding the heading and turning."""
CRAWL = 0.2
"""The share of its speed at which a robot must cover a step or a detour in the time allowed."""
REST = 600.0
_PAUSE = 3.0
"""Seconds. Planning a detour takes no longer, so after more another mode has been driving."""
_LEAST_STEP = 0.25
_UNREPORTED = ("", "bump", "obstacle", "cliff")
"""A reflex that holds the robot for any other reason has raised its own alarm."""
_REMEDIES = (
    "finding the heading afresh, and steering more gently",
    "backing off to go round",
    f"resting for {DURATION.show(REST)}",
)


class ProgressCheck:
    """Raises an alarm when the robot gets no nearer its waypoint, and tries remedies in turn."""

    def __init__(self, board: Blackboard, destination: Callable[[], str]) -> None:
        self._board, self._checker, self._destination = board, board.route.approach, destination
        self._checked_at = self._failed_at = 0.0
        self._backing: float | None = None
        """The metres that it has still to back off."""
        self._spot = 0.0, 0.0, 0.0

    def takes_over(self, itinerary: Itinerary, speed: float, cycle: float) -> str:
        """Call it on each tick of driving. If it gives this tick's command, it says what for.

        `cycle` is the seconds between corrections, for steering that is not continuous.
        """
        board, checker = self._board, self._checker
        now, route = board.time, board.route
        if (elapsed := now - self._checked_at) > _PAUSE + board.dt:
            checker.resume(itinerary.distance)
            self._backing, elapsed = None, board.dt
        self._checked_at = now
        if board.operator.stopped or board.reflex.reason not in _UNREPORTED:
            return ""
        if self._backing is not None:
            return self._back_off(self._backing, speed)
        if now < route.rests_until and checker.failures:
            return _REMEDIES[2]
        step = max(board.pose.tolerances.arrival, _LEAST_STEP)
        checker.observe(itinerary.points[itinerary.reached], itinerary.distance, elapsed, step)
        if checker.idle > PATIENCE:
            checker.way_round = max(checker.way_round, route.pilot.detour_length)
            drift = 2 * board.pose.tolerances.noise.accuracy  # It may cancel real headway.
            travel = (step + drift + checker.way_round) / (CRAWL * speed)
            if checker.idle > PATIENCE + PATIENCE_TICKS * board.period + 8 * cycle + travel:
                self._fail()
        return ""

    def _fail(self) -> None:
        board, checker = self._board, self._checker
        pose, remedy = board.pose, checker.failures % len(_REMEDIES)
        destination = self._destination()
        waited = f"{round(checker.idle / 60)} min"
        board.report(f"no nearer {destination} after {waited}: {_REMEDIES[remedy]}", alarm=True)
        checker.fail()
        assert pose.estimator
        if remedy == 0:
            pose.estimator.forget_all()
            board.response.model.relearn()
        elif remedy == 1:
            radius = board.robot.length + pose.tolerances.arrival
            self._spot = pose.x, pose.y, radius
            self._backing, self._failed_at = 2 * radius, board.time
        else:
            board.route.rests_until = board.time + REST

    def _back_off(self, left: float, speed: float) -> str:
        """Pushing has lost it its heading, so it backs on for a while until it has that too."""
        board, pose = self._board, self._board.pose
        speed = board.bounds.safe_speed(-max(speed / 2, board.robot.drive.min_speed))
        self._backing = left = left + min(pose.speed or 0.0, 0.0) * board.dt
        enough = 0.0 if pose.heading_known else -3 * pose.tolerances.noise.baseline
        if left <= enough or not speed or board.has_elapsed(PATIENCE, self._failed_at):
            self._backing = None
            board.route.avoid(*self._spot)
        board.command.drive(speed)
        return _REMEDIES[1]
