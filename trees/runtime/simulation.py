"""Running a mission in the simulator."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from drivetree.hal.sim.indoor.create import Create
from drivetree.hal.sim.indoor.scenario import IndoorScenario
from drivetree.hal.sim.outdoor.rover import Rover
from drivetree.hal.sim.simulator import Simulator
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.pacing import Pacer
from drivetree.trees.engine.runner import Ending, Observer
from drivetree.trees.expectations.judge import Judge
from drivetree.trees.loading.mission import Mission
from drivetree.trees.runtime.lifecycle import Attendant, Backend, run_mission
from drivetree.trees.runtime.pose_error import PoseError
from drivetree.trees.storage.checkpoint.opening import opened
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.mapping.occupancy import Occupancy
from drivetree.world.units import DURATION

_DAY = 86_400.0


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
    with opened(out, mission, seed=seed, is_simulated=True, resume=resume, warn=warn) as opening:
        if opening.summary:
            return opening.summary
        backend = _Simulation(mission, opening.identity["seed"], speed)
        backend.is_recorded = record
        return run_mission(mission, backend, opening, observers, attendant)


class _Simulation(Backend):
    def __init__(self, mission: Mission, seed: int, speed: float | None) -> None:
        self._mission, self.seed = mission, seed
        world = self._world = self.hal = self.track = make_simulator(mission, seed)
        self.pacer = Pacer(mission.period / speed) if speed else None
        usual = max(_DAY + 10 * _driving_time(mission), mission.scenario.end_time or 0.0)
        self._limit = mission.scenario.time_limit or usual
        self._judge = Judge(mission, world) if mission.claims else None
        self._pose_error = PoseError(world.body) if isinstance(world, Create) else None

    def observe(self, engine: Engine) -> Ending | None:
        """Ends the run when the world does, or when time is up."""
        if self._pose_error:
            self._pose_error(engine)
        called_off = self._judge.observe(engine) if self._judge else None
        if self._world.disaster:
            return Ending("failure", self._world.disaster)
        if called_off:
            return called_off
        if engine.board.time >= self._limit:
            limit = DURATION.show(self._limit)
            return Ending("failure", f"the scenario's time_limit of {limit} ran out")
        return None

    def conclude(self, engine: Engine, ending: Ending) -> Ending:
        return self._judge.conclude(engine, ending) if self._judge else ending

    def facts(self, made: Occupancy | None) -> dict[str, Any]:
        scripted = [node.path for node in self._mission.tree.walk() if node.replaces]
        return {
            "seed": self.seed,
            "world": {**self._world.score(), **_score_map(made, self._mission, self._world)},
            **({"pose_error": self._pose_error.score()} if self._pose_error else {}),
            **(self._judge.facts if self._judge else {}),
            **({"scripted": scripted} if scripted else {}),
        }

    def state(self) -> dict[str, Any]:
        return {
            "world": self._world.state(),
            "pose_error": self._pose_error.state() if self._pose_error else None,
            "overruns": self.pacer.overruns if self.pacer else 0,
            **({"judge": self._judge.state()} if self._judge else {}),
        }

    def restore(self, state: Mapping[str, Any], engine: Engine) -> None:
        self._world.restore(state["world"])
        if isinstance(self._world, Create):
            self._pose_error = PoseError(self._world.body)
            self._pose_error.restore(state["pose_error"])
        if self._judge:
            self._judge.restore(state["judge"], engine)
        if self.pacer:
            self.pacer.overruns = int(state["overruns"])


def make_simulator(mission: Mission, seed: int) -> Simulator:
    if isinstance(mission.scenario, IndoorScenario):
        return Create(mission.robot, mission.scenario, mission.period, seed)
    return Rover(mission.robot, mission.scenario, start_of(mission), mission.period, seed)


def start_of(mission: Mission) -> LatLon:
    if not isinstance(mission.scenario, IndoorScenario) and mission.scenario.start:
        return mission.scenario.start.position
    return mission.route.points[0] if mission.route else LatLon(0.0, 0.0)


def _score_map(made: Occupancy | None, mission: Mission, world: Simulator) -> dict[str, float]:
    plan = mission.scenario.plan if isinstance(mission.scenario, IndoorScenario) else None
    if made is None or plan is None or not isinstance(world, Create):
        return {}
    from drivetree.world.mapping.floor.scoring import score_map

    holes = [cliff.shape for cliff in getattr(mission.scenario, "cliffs", ())]
    return score_map(made, plan, world.body.radius, world.start, holes)


def _driving_time(mission: Mission) -> float:
    points = (start_of(mission), *(mission.route.points if mission.route else ()))
    return sum(distance(*leg) for leg in pairwise(points)) / mission.robot.drive.full_speed
