"""Which faults a campaign tries, when each strikes, and the weather that follows."""

import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from itertools import combinations
from math import ceil, comb, inf
from typing import Any, ClassVar, NamedTuple

from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.fault_menu import FaultMenu
from drivetree.hal.sim.registry import simulator_of
from drivetree.tools.campaign.matrix.catalogue import SingleFault, matching, single_faults
from drivetree.tools.campaign.matrix.trial import TIME_TO_ALARM, Trial, TrialResult, run_trial
from drivetree.tools.campaign.plan import MOST_RUNS, Job, Plan
from drivetree.trees.loading.mission import load_mission
from drivetree.world.faults import Where, refuse

WEATHERS = ("fair", "foul")
NO_FAULT = "no fault"
_EARLY = 0.05, 0.2
"""The shares of the mission between which the fault strikes."""
_SECOND_WITHIN, _WEATHER_WITHIN = 0.05, 0.3
_MOST_TIME, _MOST_DISTANCE = 6, 3
"""As multiples of the run without a fault. Without a gauge, a rover takes 4.6 times as long."""


class Cell(NamedTuple):
    """No fault, one or a pair, by their places in the catalogue, in one weather."""

    faults: tuple[int, ...]
    weather: str


@dataclass(frozen=True)
class MatrixPlan(Plan):
    """A campaign whose combinations are cells. Each seed's fair run without a fault comes first.

    A cell's number does not depend on which are chosen, so one journal serves any choice.
    """

    result_type: ClassVar = TrialResult
    crash: ClassVar = "crash"
    setback: ClassVar = "lost"

    catalogue: Sequence[SingleFault]
    cells: Mapping[int, Cell]
    menu: FaultMenu
    has_afterwards: bool
    baselines: dict[int, TrialResult] = field(default_factory=dict)
    """By seed, the fair run without a fault, which sets the times of the others."""

    @property
    def size(self) -> int:
        return len(self.seeds) * len(self.cells)

    @cached_property
    def varied(self) -> object:
        names = "\n".join(each.name for each in self.catalogue)
        return {"faults": sha256(names.encode()).hexdigest()}

    def has(self, job: Job) -> bool:
        return job.seed in self.seeds and job.combination in self.cells

    def rounds(self, done: Mapping[Job, Any]) -> Iterator[Iterable[Job]]:
        yield (Job(0, seed) for seed in self.seeds)
        self.take_baselines(done)
        yield (Job(number, seed) for seed in self.baselines for number in self.cells)

    def take_baselines(self, done: Mapping[Job, TrialResult]) -> None:
        self.baselines.update((n, done[Job(0, n)]) for n in self.seeds if Job(0, n) in done)

    def task(self, job: Job) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return run_trial, (self.trial(job),)

    def is_setback(self, result: Any) -> bool:
        return bool(result.disaster)

    def settings_of(self, job: Job) -> dict[str, str]:
        return dict(self.settings)

    def faults_of(self, job: Job) -> list[SingleFault]:
        return [self.catalogue[place] for place in self.cells[job.combination].faults]

    def name_of(self, cell: Cell) -> str:
        return " + ".join(self.catalogue[place].name for place in cell.faults) or NO_FAULT

    def job_of(self, cell: Cell, seed: int) -> Job:
        return Job(_number(cell, len(self.catalogue)), seed)

    def trial(self, job: Job) -> Trial:
        """Every cell of a seed has the same times and the same storm, so that they compare."""
        if not job.combination:
            return Trial()
        usual, random = self.baselines[job.seed], random_stream(job.seed, "fault matrix")
        length = usual.moved_until_s if usual.outcome == "unfinished" else usual.ended_s
        first = length * random.uniform(*_EARLY)
        second = first + length * random.uniform(0, _SECOND_WITHIN)
        times = [round(each, 0 if length > 600 else 2) for each in (first, second)]
        faults = self.faults_of(job)
        events = [
            event
            for fault, at in zip(faults, times, strict=False)
            for event in fault.events(at, job.seed, usual.start)
        ]
        weather_at, quiet_at = inf, times[1]
        if self.cells[job.combination].weather == "foul":
            weather, quiet_at = self.menu.foul_weather(random, times[1], length * _WEATHER_WITHIN)
            events, weather_at = events + weather, times[1]
        patience = max(self.menu.patience, 2 * usual.longest_stand_s)
        limit = ceil(quiet_at + _MOST_TIME * length + max(2 * patience, TIME_TO_ALARM))
        return Trial(
            tuple(f"{{{each}}}" for each in events),
            times[0] if faults else 0.0,
            weather_at,
            quiet_at,
            patience,
            _MOST_DISTANCE * usual.distance_m + 10 * self.menu.goal_radius,
            limit,
            limit if self.has_afterwards and weather_at < inf else None,
        )

    def command_of(self, job: Job, result: TrialResult) -> str:
        """What to type into a POSIX shell to make this run again, to the same last tick."""
        trial = self.trial(job)
        words = ["--fair"] if self.menu.has_weather else []
        for event in trial.events:
            words += ["--event", event]
        if trial.afterwards:
            words += ["--afterwards", f"{trial.afterwards}s"]
        if limit := result.called_off_s or trial.time_limit:
            words += ["--time-limit", f"{limit:.13g}s"]
        return f"{self.command(job)} {shlex.join(words)}".rstrip()


def make_matrix_plan(
    plan: Plan, only: Sequence[str] = (), weather: str | None = None, pairs: bool = False
) -> MatrixPlan:
    """The faults of a plan's mission whose names match `only`, and with `pairs` every two."""
    options: dict[str, Any] = dict(plan.options)
    mission = load_mission(plan.mission, settings=plan.settings, **options)
    if mission.claims:
        problem = "this scenario has expectations, which would end the runs; use one without"
        raise refuse(Where("--faults"), problem)
    menu, catalogue = simulator_of(mission.scenario).fault_menu, single_faults(mission)
    offered = WEATHERS if menu.has_weather else WEATHERS[:1]
    if weather and weather not in offered:
        raise refuse(Where("--weather"), f"this simulator offers {' and '.join(offered)}")
    weathers = [weather] if weather else offered
    places = [n - 1 for n in matching([NO_FAULT, *(f.name for f in catalogue)], only) if n]
    count = 1 + len(places) + pairs * comb(len(places), 2)
    if count * len(weathers) * len(plan.seeds) > MOST_RUNS:
        problem = f"too many: the limit is {MOST_RUNS:,} runs in all; choose faults with --only"
        raise refuse(Where("--runs"), problem)
    rows = [(), *((place,) for place in places), *(combinations(places, 2) if pairs else ())]
    cells = [Cell((), "fair"), *(Cell(row, each) for row in rows for each in weathers)]
    numbered = {_number(cell, len(catalogue)): cell for cell in cells}
    return MatrixPlan(
        **vars(plan),
        catalogue=catalogue,
        cells=numbered,
        menu=menu,
        has_afterwards=mission.afterwards is not None,
    )


def _number(cell: Cell, count: int) -> int:
    row: int = sum((place + 1) * (count + 1) ** n for n, place in enumerate(cell.faults))
    return row * len(WEATHERS) + WEATHERS.index(cell.weather)
