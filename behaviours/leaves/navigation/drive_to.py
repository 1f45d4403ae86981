"""Driving to a place on the Earth."""

from py_trees.common import Status

from drivetree.behaviours.leaves.navigation.gps_navigator import GpsNavigator
from drivetree.behaviours.node import FAILURE, RUNNING, SUCCESS, param
from drivetree.world.faults import unknown
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.units import Number


class DriveTo(GpsNavigator):
    """Drive to a place by GPS, going round marked hazards and keep-outs. It is no waypoint.

    RUNNING until it is there, then SUCCESS. It stands still without fixes, wheel speeds or a safe
    path. After a halt it carries on.

    Example: `drive_to: {lat: 43.6316, lon: -72.1554}`
    """

    _first = "place"
    needs = ("gps", "wheels")
    place: str = param("", doc="One of the mission's `places`.")
    lat: Number | None = param(None, at_least=-90, at_most=90, doc="Or else, degrees north.")
    lon: Number | None = param(None, at_least=-180, at_most=180, doc="And degrees east.")

    def initialise(self) -> None:
        self.board.home.give_up_returning()

    def update(self) -> Status:
        board = self.board
        route, places = board.route, board.mission.places
        if self.lat is not None and self.lon is not None:
            target = LatLon.from_degrees(self.lat, self.lon)
        elif self.place in places:
            target = LatLon(*places[self.place])
        else:
            self.feedback_message = unknown("place", self.place, places)
            return FAILURE
        route.laps.run_errand(str(self.id), target)
        route.follow_laps()
        if (frame := route.usable_frame()) is None:
            self._wait_for_sensors()
        elif not route.itinerary.done:
            self._drive(route.itinerary, frame)
        if not route.itinerary.done:
            return RUNNING
        board.requests.withdraw(self.id)
        route.laps.leave_errand(is_done=True)
        route.follow_laps()
        self.feedback_message = f"reached {self._destination()}"
        board.report(self.feedback_message)
        return SUCCESS

    def _destination(self) -> str:
        return self.place or f"{self.lat:z.6f}, {self.lon:z.6f}"
