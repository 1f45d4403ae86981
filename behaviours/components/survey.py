"""The section `survey`."""

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.route import RouteProgress
from drivetree.world.units import Distance, Ratio


class SurveySection(Section, Component):
    """The present lap of the route that was driven last, if that is one with an area to `cover`.

    Its *lines* are its edge passes and its stripes.
    """

    gives = "survey"
    needs, fed_by = ("gps", "wheels"), RouteProgress.fed_by

    def __init__(self, context: Context, route: RouteProgress, pose: Pose) -> None:
        self._context, self._route, self._pose = context, route, pose

    @property
    def under_way(self) -> bool:
        """True while it drives the lines and the turns. False while it stands, or drives back."""
        progress = self._route.told.survey
        return progress is not None and progress.is_under_way(self._context)

    @property
    def working(self) -> bool:
        """True only while it drives along a line."""
        progress = self._route.told.survey
        return bool(progress and progress.is_working(self._context) and self.line)

    @property
    def line(self) -> int | None:
        """The number of the line that it is on, or was on when it left. It is 0 between lines."""
        lap = self._route.told
        return lap.survey.line_to(lap.itinerary, lap.itinerary.reached) if lap.survey else None

    @property
    def covered(self) -> Ratio | None:
        """The share of the area that it has passed over while working, by its own estimate."""
        return progress.grid.share if (progress := self._route.told.survey) else None

    @property
    def inside_by(self) -> Distance | None:
        """From the robot to the nearest edge of the area. It is negative outside, or in a hole."""
        progress, here = self._route.told.survey, self._pose.position
        if progress and here and self._route.usable_frame():
            return progress.grid.survey.area.depth(here)
        return None
