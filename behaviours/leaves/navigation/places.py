"""Leaves that navigate to places on the robot's map."""

from typing import Any, ClassVar

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.navigation.grid_navigator import GridNavigator
from drivetree.world.faults import unknown
from drivetree.world.geometry.plane import Point
from drivetree.world.state.stored import Count
from drivetree.world.units import Distance, Speed


class _MapNavigation(Leaf):
    """Base class of the leaves that drive to a point with a `GridNavigator`."""

    needs = ("wheels", "contact")
    suits_cars = False
    speed: Speed = param("0.25 m/s", above=0, doc="The top speed.", live=True)

    def setup(self, **kwargs: Any) -> None:
        self.board.map.start()

    def initialise(self) -> None:
        self.feedback_message = ""
        self._navigator: GridNavigator | None = None

    def _navigate(self, name: str, goal: Point) -> Status:
        self._navigator = self._navigator or GridNavigator(self.board, goal, self.speed)
        self._navigator.speed = self.speed
        status = self._navigator.step()
        if status is Status.SUCCESS:
            self.feedback_message = f"reached {name}"
        elif status is Status.FAILURE:
            self.feedback_message = f"cannot reach {name}: {self._navigator.reason}"
        if status is not Status.RUNNING:
            self._navigator = None
        return status


class GoToPlace(_MapNavigation):
    """Plan a path over the map and follow it. SUCCESS on arrival; FAILURE if it cannot get there.

    Example: `go_to_place: [3 m, 1.5 m]`
    """

    at: tuple[Distance, Distance] | str = param(doc="[x, y] on the map, or one of the `places`.")

    def update(self) -> Status:
        if isinstance(self.at, str):
            if (place := self.board.mission.places.get(self.at)) is None:
                self.feedback_message = unknown("place", self.at, self.board.mission.places)
                return Status.FAILURE
            return self._navigate(self.at, place)
        return self._navigate("({:.2f} m, {:.2f} m)".format(*self.at), self.at)


class GoToGoal(_MapNavigation):
    """Go where the operator has sent the robot, and clear `operator.goal`.

    SUCCESS on arrival, or if there is no goal; FAILURE, with an alarm, if it cannot get there.

    Example: `{go_to_goal: {}, when: operator.goal}`
    """

    _goal: Point | None = None

    def update(self) -> Status:
        operator = self.board.operator
        if not operator.goal:
            return Status.SUCCESS
        if operator.destination != self._goal:
            self._goal, self._navigator = operator.destination, None
        status = self._navigate("({:z.2f} m, {:z.2f} m)".format(*self._goal), self._goal)
        if status is not Status.RUNNING:
            operator.goal = False
            self.board.report(self.feedback_message, alarm=status is Status.FAILURE)
        return status


class Patrol(_MapNavigation):
    """Visit named places in order, skipping any that cannot be reached.

    After the last lap, SUCCESS; or FAILURE if a visit was missed. After a halt it carries on.

    Example: `patrol: {places: {door: [1 m, 4 m], desk: [5 m, 2 m]}, laps: 2}`
    """

    _progress_types: ClassVar = {"done": Count}
    places: dict[str, tuple[Distance, Distance]] = param(doc="Names, each with [x, y] on the map.")
    laps: int = param(1, at_least=1, doc="How many times to visit them all.")

    def update(self) -> Status:
        names, progress = list(self.places), self.progress
        visits, done = self.laps * len(names), progress.get("done", 0)
        if done < visits:
            name = names[done % len(names)]
            status = self._navigate(name, self.places[name])
            if status is not Status.RUNNING:
                self.board.report(self.feedback_message, alarm=status is Status.FAILURE)
                progress["done"] = done + 1
                progress["missed"] = progress.get("missed", 0) + (status is Status.FAILURE)
            return Status.RUNNING
        missed = progress.get("missed", 0)
        progress.clear()
        self.feedback_message = f"made {visits - missed} of {visits} visits"
        return Status.FAILURE if missed else Status.SUCCESS
