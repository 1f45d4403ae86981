"""Going to places on a map."""

from typing import Any, ClassVar

from py_trees.common import Status

from drivetree.behaviours.leaves.navigation.grid_navigator import Traveller
from drivetree.behaviours.node import Leaf, param
from drivetree.world.geometry.plane import Point
from drivetree.world.state.stored import Count
from drivetree.world.units import Distance, Speed


class _Journey(Leaf):
    needs = ("wheels", "contact")
    speed: Speed = param("0.25 m/s", above=0, doc="On the straight.", live=True)

    def setup(self, **kwargs: Any) -> None:
        self.board.map.start()

    def initialise(self) -> None:
        self.feedback_message = ""
        self._traveller: Traveller | None = None

    def _travel(self, name: str, goal: Point) -> Status:
        self._traveller = self._traveller or Traveller(self.board, goal, self.speed)
        self._traveller.speed = self.speed
        status = self._traveller.step()
        if status is Status.SUCCESS:
            self.feedback_message = f"reached {name}"
        elif status is Status.FAILURE:
            self.feedback_message = f"cannot reach {name}: {self._traveller.reason}"
        if status is not Status.RUNNING:
            self._traveller = None
        return status


class GoToPlace(_Journey):
    """Plan a way over the map and follow it. SUCCESS on arrival; FAILURE if there is no way."""

    at: tuple[Distance, Distance] = param(doc="[x, y] on the map.")

    def update(self) -> Status:
        return self._travel("({:.2f} m, {:.2f} m)".format(*self.at), self.at)


class GoToGoal(_Journey):
    """Go where the operator has sent the robot, and clear `operator.goal`.

    SUCCESS on arrival, or if there is no goal; FAILURE, with an alarm, if there is no way.
    """

    _goal: Point | None = None

    def update(self) -> Status:
        operator = self.board.operator
        if not operator.goal:
            return Status.SUCCESS
        if operator.destination != self._goal:
            self._goal, self._traveller = operator.destination, None
        status = self._travel("({:z.2f} m, {:z.2f} m)".format(*self._goal), self._goal)
        if status is not Status.RUNNING:
            operator.goal = False
            self.board.report(self.feedback_message, alarm=status is Status.FAILURE)
        return status


class Patrol(_Journey):
    """Visit named places in order, passing over any that cannot be reached.

    SUCCESS after the last lap; FAILURE then if a visit was missed. After a halt it carries on.
    """

    _progress_types: ClassVar = {"done": Count}
    places: dict[str, tuple[Distance, Distance]] = param(doc="Names, each with [x, y] on the map.")
    laps: int = param(1, at_least=1, doc="How many times to visit them all.")

    def update(self) -> Status:
        names, progress = list(self.places), self.progress
        visits, done = self.laps * len(names), progress.get("done", 0)
        if done < visits:
            name = names[done % len(names)]
            status = self._travel(name, self.places[name])
            if status is not Status.RUNNING:
                self.board.report(self.feedback_message, alarm=status is Status.FAILURE)
                progress["done"] = done + 1
                progress["missed"] = progress.get("missed", 0) + (status is Status.FAILURE)
            return Status.RUNNING
        missed = progress.get("missed", 0)
        progress.clear()
        self.feedback_message = f"made {visits - missed} of {visits} visits"
        return Status.FAILURE if missed else Status.SUCCESS
