"""What one lap of a survey has covered, and the way back to where the robot left it."""

from math import dist, inf

from drivetree.behaviours.components.context import TIME_TOLERANCE, Context
from drivetree.behaviours.components.pose import Pose
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.geometry.plane import Point, clamp
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.planning.leg import Leg
from drivetree.world.survey.coverage import CoverageGrid
from drivetree.world.survey.survey import Survey


class SurveyProgress:
    """Unlike a leg of a plain route, a line is taken up exactly where it was left."""

    def __init__(self, survey: Survey) -> None:
        self.grid = CoverageGrid(survey)
        self.left_at: LatLon | None = None
        """Where the robot was when it last drove the lap itself."""
        self._driven_at = self._steered_at = self._worked_at = -inf
        self._way_back: Itinerary | None = None
        self._run_in = 0.0
        """The metres that the way back runs along the line, up to `left_at`."""
        self._swept_to: Point = (0.0, 0.0)

    def line_to(self, itinerary: Itinerary, index: int) -> int:
        """The number of the line that leads to this point of the lap, or else 0."""
        labels = itinerary.labels[max(index - 1, 0) : index + 1]
        return self.grid.survey.line_between(*labels) if len(labels) == 2 else 0

    def is_under_way(self, context: Context) -> bool:
        return _is_recent(self._steered_at, context)

    def is_working(self, context: Context) -> bool:
        return _is_recent(self._worked_at, context)

    def is_away(self, context: Context) -> bool:
        """Whether the robot has left the lap, so that points that it passes must not count."""
        is_driven = _is_recent(self._driven_at, context) and not self._way_back
        return self.left_at is not None and not is_driven

    def way(self, itinerary: Itinerary, pose: Pose, context: Context) -> Itinerary:
        """What to drive on this tick: the lap's `itinerary`, or first the way back to it."""
        frame, here, back = pose.frame, pose.position, self._way_back
        assert frame
        assert here
        if back and back.points[-1] is not itinerary.points[itinerary.reached]:
            self._way_back = None  # The operator has changed the route.
        if self.left_at and not _is_recent(self._driven_at, context):
            self._take_up(itinerary, self.left_at, pose, context.robot.length)
        self._driven_at = context.time
        if back := self._way_back:
            back.update(frame, pose.x, pose.y)
            if back.leg and (back.reached < 2 or back.leg.along < self._run_in):
                return back
            self._way_back = None
            itinerary.lay_line(itinerary.points[itinerary.reached - 1])
            itinerary.update(frame, pose.x, pose.y, counting=False)
        self.left_at = here
        return itinerary

    def note_steering(self, itinerary: Itinerary, context: Context, *, is_plain: bool) -> None:
        """The robot has just been steered. It covers ground if that was plainly along a line."""
        if self._way_back:
            return
        self._steered_at = context.time
        if not (is_plain and self.line_to(itinerary, itinerary.reached)):
            return
        assert self.left_at
        area = self.grid.survey.area
        here, goes_on = area.to_plane(self.left_at), self.is_working(context)
        if not goes_on or dist(here, self._swept_to) >= area.cell:
            self.grid.sweep(self._swept_to if goes_on else here, here)
            self._swept_to = here
        self._worked_at = context.time

    def _take_up(self, itinerary: Itinerary, left_at: LatLon, pose: Pose, length: float) -> None:
        frame, here, near = pose.frame, pose.position, pose.tolerances
        assert frame
        assert here
        slack = max(min(self.grid.survey.area.width / 2, near.start), near.arrival)
        if distance(here, left_at) <= slack + (self._run_in if self._way_back else 0.0):
            return
        if not self.line_to(itinerary, itinerary.reached):
            itinerary.lay_line(here).locate(frame, pose.x, pose.y)
            return
        line = Leg(itinerary.points[itinerary.reached - 1], itinerary.points[itinerary.reached])
        line.locate(frame, *frame.to_plane(left_at))
        done = clamp(line.along, 0.0, line.length)
        self._run_in = min(near.least_look_ahead + length, done)
        join = line.line.at(done - self._run_in)[0]
        self._way_back = Itinerary.leading_to(join, near, line.end)


def _is_recent(time: float, context: Context) -> bool:
    """Whether it is that of this tick or of the last."""
    return time >= context.time - context.dt - TIME_TOLERANCE
