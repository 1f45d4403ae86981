"""How the leaves that drive by GPS steer a car-like robot."""

from cmath import rect
from math import remainder, tau

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.leaves.motion.car_moves import car_state
from drivetree.world.control.car.arcs import Arc, stretches_of
from drivetree.world.control.car.follower import CarFollower
from drivetree.world.control.car.planner import Join, Plan, Planning, plan
from drivetree.world.control.car.tracker import CarState, CarTracker, Manoeuvre, is_at_rest
from drivetree.world.geofence.marks import Mark
from drivetree.world.geofence.room import ManoeuvringRoom
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.planning.leg import Leg

_SHARES = (0.9, 0.6)
"""Of the fence's margin: what a manoeuvre keeps if it can, and what it must."""
_TRACKING = 0.05
"""The error that is allowed for in following a manoeuvre, in turning radii."""
_FENCE_LEEWAY = 0.1
"""Inside a fence, it plans again if it strays by this share of the margin more."""
_WORK_PER_TICK = 25
"""The arcs that are checked for room on one tick: some milliseconds."""
_TRIES, _BETWEEN_TRIES = 3, 5.0
"""The fixes wander, so a search that fails is tried again some seconds later."""


class CarSteering:
    """Follows legs where a car can, and plans and drives a manoeuvre where it cannot."""

    def __init__(self, board: Blackboard) -> None:
        self._board = board
        self.tracker = CarTracker(board.robot.drive, board.period)
        self._follower = CarFollower(self.tracker, board.period, board.pose.tolerances)
        self._planning: Planning | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._goal, self._is_detour = Join(0j, 0.0), False
        self._itinerary: Itinerary | None = None
        self._route_leg: Leg | None = None
        """The itinerary's, for as long as a manoeuvre holds it."""
        self._marks: tuple[Mark, ...] = ()
        self._failures, self._failed_at, self._steered_at = 0, 0.0, 0.0

    def held_leg(self, itinerary: Itinerary) -> Leg | None:
        """The itinerary's leg, while a manoeuvre is under way. No detour may then be planned."""
        board, leg, self._itinerary = self._board, itinerary.leg, itinerary
        is_changed = board.route.pilot.marks is not self._marks
        if (
            is_changed
            or board.time - self._steered_at > 1.5 * board.dt
            or not leg
            or (leg is not self._route_leg and not (self._manoeuvre and self._ends_on(leg)))
        ):
            self.abandon()
        self._route_leg, self._marks = leg, board.route.pilot.marks
        return leg if self._manoeuvre or self._planning else None

    def abandon(self) -> None:
        self._manoeuvre = self._planning = None

    def steer(self, leg: Leg, speed: float, limit: float) -> str:
        """Give this tick's command, and say what it is doing. `limit` is for following the leg."""
        board = self._board
        itinerary = self._itinerary or board.route.itinerary
        car, self._steered_at = car_state(board), board.time
        speed = min(speed, board.reflex.ceiling)
        if not (self._manoeuvre or self._planning):
            if motion := self._follower.steer(leg, car, min(speed, limit)):
                board.command.drive(*motion)
                return ""
            is_waiting = self._failures and not board.has_elapsed(_BETWEEN_TRIES, self._failed_at)
            if is_waiting or not is_at_rest(car, self.tracker.radius(car)):
                return "stopping to manoeuvre"
            self._planning = self._search(leg, itinerary, car)
        itinerary.holds_line = True
        if self._planning:
            self._carry_on_planning(self._planning, itinerary)
        if self._manoeuvre:
            self._drive(self._manoeuvre, car, speed)
        return "manoeuvring"

    def _search(self, leg: Leg, itinerary: Itinerary, car: CarState) -> Planning:
        board, radius = self._board, self.tracker.radius(car)
        pilot, frame, body = board.route.pilot, board.pose.frame, board.robot.footprint
        assert frame
        self._is_detour = leg is not itinerary.leg
        if self._is_detour:
            goals = self._follower.detour_goals(leg, car)
        else:
            is_route = (
                bool(itinerary.reached) and leg.start == itinerary.points[itinerary.reached - 1]
            )
            goals = self._follower.line_goals(leg, car, is_route)
        stray = _TRACKING * radius
        rooms = [
            ManoeuvringRoom(frame, car.placing, body, pilot.geofence, pilot.marks, share, stray)
            for share in _SHARES
        ]
        return plan(car.placing, goals, radius, rooms)

    def _carry_on_planning(self, planning: Planning, itinerary: Itinerary) -> None:
        board, work = self._board, 0
        try:
            while work < _WORK_PER_TICK * max(1.0, 10 * board.period):
                work += next(planning)
        except StopIteration as ending:
            self._planning = None
            if ending.value:
                self._begin(ending.value, itinerary)
                return
            self._failures, self._failed_at = (self._failures + 1) % _TRIES, board.time
            if not self._failures:
                board.report("there is no room for the car to turn")
                board.route.pilot.block(board.pose.x, board.pose.y)

    def _begin(self, found: Plan, itinerary: Itinerary) -> None:
        board, (arcs, goal) = self._board, found
        frame, leg = board.pose.frame, itinerary.leg
        assert frame
        assert leg
        start = arcs[-1].end if arcs else (goal.position, goal.heading)
        stretches = stretches_of([*arcs, Arc(*start, 0.0, goal.run_out)])
        self._manoeuvre = Manoeuvre(self.tracker, stretches, board.period)
        self._goal, self._failures = goal, 0
        approach = board.route.approach
        approach.way_round = max(approach.way_round, 2 * (self._manoeuvre.remaining - goal.run_out))
        if self._is_detour:
            board.route.pilot.plan_afresh()
        elif abs(remainder(goal.heading - leg.heading, tau)) > 1e-6:
            behind = goal.position - rect(goal.run_out, goal.heading)
            self._route_leg = itinerary.lay_line(frame.to_latlon(behind.real, behind.imag))

    def _drive(self, manoeuvre: Manoeuvre, car: CarState, speed: float) -> None:
        """At the goal, the follower takes over without a stop."""
        board, arrival = self._board, self._board.pose.tolerances.arrival
        stray = _TRACKING * self.tracker.radius(car)
        motion = manoeuvre.steer(car, speed, max(arrival, stray))
        leeway = arrival + 2 * stray
        if board.route.pilot.geofence:
            leeway = min(leeway, 2 * stray + _FENCE_LEEWAY * board.bounds.margin)
        if motion and manoeuvre.error <= leeway:
            board.command.drive(*motion)
            if manoeuvre.remaining > self._goal.run_out or motion[0] <= 0:
                return
        self._manoeuvre = None

    def _ends_on(self, leg: Leg) -> bool:
        """Whether the manoeuvre also leads onto this leg, as when it passes its waypoint early."""
        goal = self._goal
        place = leg.place_of(goal.position.real, goal.position.imag)
        is_aligned = abs(remainder(goal.heading - leg.heading, tau)) < 0.01
        return is_aligned and abs(place.imag) < 0.05 and place.real < leg.length
