"""Running a mission in the simulator."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar

from drivetree.hal.sim.registry import simulator_of
from drivetree.hal.sim.simulator import Simulator
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.pacing import Pacer
from drivetree.trees.engine.runner import Ending, Observer
from drivetree.trees.expectations.judge import Judge
from drivetree.trees.loading.mission import Mission
from drivetree.trees.runtime.lifecycle import Attendant, Backend, run_mission
from drivetree.trees.runtime.outages import DOWN, Outages
from drivetree.trees.runtime.pose_error import PoseError
from drivetree.trees.storage.checkpoint.resume import RunStart, open_run
from drivetree.world.faults import InputError
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.mapping.occupancy import Occupancy
from drivetree.world.state.stored import Added, Count
from drivetree.world.units import DAY, DURATION


def simulate(
    mission: Mission,
    *,
    seed: int | None = None,
    out: str | Path | None = None,
    speed: float | None = None,
    observers: Sequence[Observer] = (),
    record: bool = True,
    resume: bool = False,
    warn: Callable[[str], None] = lambda message: None,
    attendant: Attendant | None = None,
) -> dict[str, Any]:
    """Run a mission to its end, and return what `summary.json` holds.

    It runs as fast as it can, or at `speed` times real time. Each of the `observers` is called
    with the engine after every tick. The run's files go to the folder `out`, if one is given,
    with a recording unless `record` is false. With `resume` it carries on from a checkpoint there,
    and tells `warn` how. The `seed` is by default 0, or the checkpoint's.
    """
    if mission.simulation_faults:
        raise InputError(*mission.simulation_faults)
    with open_run(out, mission, seed=seed, is_simulated=True, resume=resume, warn=warn) as start:
        if start.summary:
            return start.summary
        backend = SimulatedBackend(mission, start.identity["seed"], speed)
        backend.is_recorded = record
        return backend.run(start, observers, attendant)


class SimulatedBackend(Backend):
    """A simulator behind the HAL, with those who keep score of the run against its truth."""

    stored: ClassVar = {
        "world": Simulator,
        "pose_error": PoseError | None,
        "overruns": Count,
        "judge": Added(Judge | None),
    }

    def __init__(self, mission: Mission, seed: int, speed: float | None) -> None:
        self._mission, self.seed = mission, seed
        self.epoch = mission.scenario.start_date
        self.world = self.hal = self.track = make_simulator(mission, seed)
        self.pacer = Pacer(mission.period / speed) if speed else None
        usual = max(DAY + 10 * _driving_time(mission), mission.scenario.end_time or 0.0)
        self._afterwards = mission.scenario.afterwards or 0.0
        self._limit = mission.scenario.time_limit or usual + self._afterwards
        self.judge: Judge | None = None
        self.pose_error = PoseError(self.world) if self.world.start else None
        restarts = [event.at for event in mission.scenario.timeline if event.restart]
        self._outages = Outages(self.world, restarts) if restarts else None

    def run(
        self, start: RunStart, observers: Sequence[Observer], attendant: Attendant | None = None
    ) -> dict[str, Any]:
        """Run the mission to its end, with a new engine after each of the scenario's restarts."""
        while True:
            summary = run_mission(self._mission, self, start, observers, attendant)
            if not self._outages or (summary["outcome"], summary["reason"]) != DOWN[:2]:
                return summary
            start = self._outages.sit_out(self, start, self._limit)

    def begin(self, engine: Engine) -> None:
        self.judge = Judge(engine, self.world) if self._mission.claims else None

    def observe(self, engine: Engine) -> Ending | None:
        """Ends the run when the world does, or when time is up."""
        if self.pose_error:
            self.pose_error(engine)
        called_off = self.judge.observe(engine) if self.judge else None
        if self.world.disaster:
            return Ending("failure", self.world.disaster)
        if called_off:
            return called_off
        board, ended = engine.board, engine.board.mission.ended
        if ended and (board.has_elapsed(self._afterwards, ended.time) or board.time >= self._limit):
            return Ending(ended.outcome, ended.reason)
        if board.time >= self._limit:
            limit = DURATION.show(self._limit)
            return Ending("failure", f"the scenario's time_limit of {limit} ran out")
        return self._outages.observe(engine) if self._outages else None

    def conclude(self, engine: Engine, ending: Ending) -> Ending:
        return self.judge.conclude(engine, ending) if self.judge and ending != DOWN else ending

    def outlines(self) -> list[tuple[LatLon, ...]]:
        return self.world.outlines()

    def facts(self, made: Occupancy | None) -> dict[str, Any]:
        scripted = [node.path for node in self._mission.tree.walk() if node.replaces]
        return {
            "seed": self.seed,
            "world": {**self.world.score(), **(self.world.score_map(made) if made else {})},
            **({"pose_error": self.pose_error.score()} if self.pose_error else {}),
            **(self.judge.facts if self.judge else {}),
            **({"scripted": scripted} if scripted else {}),
        }


def make_simulator(mission: Mission, seed: int) -> Simulator:
    """The simulator that the mission's scenario names, with its robot at the start."""
    robot = mission.robot
    scenario = mission.scenario.along(mission.route.points if mission.route else ())
    world = simulator_of(scenario).build(
        robot, scenario, mission.period, seed, mission.start_position
    )
    world.use_models(mission.sensor_models)
    return world


def _driving_time(mission: Mission) -> float:
    points = (mission.start_position, *(it for route in mission.every_route for it in route.points))
    return sum(distance(*leg) for leg in pairwise(points)) / mission.robot.drive.full_speed
