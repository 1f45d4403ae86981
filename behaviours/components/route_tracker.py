"""Measuring progress along the route on each tick, and doubting a start that is far from it."""

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.mission import MissionState
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.orders import OrderHandler
from drivetree.behaviours.components.route import RouteProgress
from drivetree.hal.link.protocol import Word
from drivetree.hal.readings import Readings
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.far_start import far_start


class RouteTracker(Component):
    """Measures progress along the route, after the orders.

    So an order to skip means the waypoint that the operator saw ahead, even as it is reached.
    """

    gives = "route_tracker"
    fed_by = RouteProgress.fed_by

    def __init__(
        self,
        context: Context,
        route: RouteProgress,
        operator: Operator,
        mission: MissionState,
        order_handler: OrderHandler,
    ) -> None:
        self._context, self._route, self._operator = context, route, operator
        self._mission = mission

    def update(self, readings: Readings) -> None:
        route = self._route
        if route.laps.home is not None:
            route.locate()
            return
        is_new = not route.itinerary.reached and not route.itinerary.leg
        route.locate()
        if is_new and route.laps.home and self._context.is_unattended:
            self._check_start(route.laps.home)

    def _check_start(self, here: LatLon) -> None:
        """A wrong sign in a route file must not send a real robot to another country."""
        context, laps = self._context, self._route.laps
        routes = [each for each in (laps.main, *laps.named.values()) if each]
        routes *= "route" in self._operator.heeded
        if problem := far_start(here, routes, self._mission.places, context.navigation):
            self._operator.stopped = True
            context.report(f"stopped: {problem}; send {Word.RESUME.value} to go there", alarm=True)
