"""Which runs a campaign is made of, and all that a worker needs to make one."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, ClassVar, NamedTuple

from drivetree.tools.campaign.worker import Result, run_one
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.storage.recording.sources import gather
from drivetree.world.faults import Fault, Faults, InputError, Where, quote, refuse

MOST_COMBINATIONS = 1000
MOST_RUNS = 1_000_000
_SWEEP = Where("--sweep")


class Job(NamedTuple):
    """One run: the index of a combination of settings, and a seed."""

    combination: int
    seed: int


@dataclass(frozen=True)
class Plan:
    """A campaign's checked mission, its combinations of settings, and its seeds."""

    result_type: ClassVar[Any] = Result
    crash: ClassVar[str] = "failure"
    """The outcome of a run that kills its worker."""
    setback: ClassVar[str] = "failed"
    """What the progress line calls a run that `is_setback`."""

    name: str
    mission: str
    """As the user named it."""
    options: Mapping[str, str]
    settings: Mapping[str, str]
    combinations: Sequence[Mapping[str, str]]
    seeds: range
    sources: Mapping[str, Any]
    """Every file that any combination reads."""
    warnings: Sequence[Fault]

    @property
    def size(self) -> int:
        return len(self.seeds) * len(self.combinations)

    def jobs(self) -> Iterator[Job]:
        """Seed by seed, so that a campaign cut short has tried the combinations alike."""
        return (Job(n, seed) for seed in self.seeds for n in range(len(self.combinations)))

    @property
    def varied(self) -> object:
        """What the numbers of its combinations stand for, as its journal records it."""
        return self.combinations

    def has(self, job: Job) -> bool:
        return job.seed in self.seeds and 0 <= job.combination < len(self.combinations)

    def rounds(self, done: Mapping[Job, Any]) -> Iterator[Iterable[Job]]:
        """Its jobs, in groups. The results of each are in `done` before the next is asked for."""
        yield self.jobs()

    def task(self, job: Job) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        """What a worker calls, and its arguments beyond those of `run_one`."""
        return run_one, ()

    def is_setback(self, result: Any) -> bool:
        return bool(result.outcome != "success")

    def settings_of(self, job: Job) -> dict[str, str]:
        return {**self.settings, **self.combinations[job.combination]}

    def command(self, job: Job) -> str:
        """What to type into a POSIX shell to make this run again."""
        words = []
        for key, value in self.options.items():
            words += [f"--{key.replace('_', '-')}", value]
        for name, value in self.settings_of(job).items():
            words += ["--set", f"{name}={value}"]
        mission = f"./{self.mission}" if self.mission.startswith("-") else self.mission
        return shlex.join(["drivetree", "run", mission, *words, "--seed", str(job.seed)])


def make_plan(
    mission: str,
    seeds: range,
    options: Mapping[str, str | None] | None = None,
    settings: Mapping[str, str] | None = None,
    sweeps: Sequence[str] = (),
) -> Plan:
    """Check every combination. `options` and `settings` are those of `load_mission`."""
    given: dict[str, Any] = {k: value for k, value in (options or {}).items() if value is not None}
    settings = settings or {}
    combinations = _combine(sweeps, settings)
    if (seeds.stop - seeds.start) * len(combinations) > MOST_RUNS:
        raise refuse(Where("--runs"), f"too many: the limit is {MOST_RUNS:,} runs in all")
    faults, warnings = Faults(), dict[Fault, None]()
    sources: dict[str, Any] = {"files": {}, "aliases": {}, "code": []}
    for combination in combinations:
        with faults.caught():
            loaded = load_mission(mission, settings={**settings, **combination}, **given)
            if loaded.simulation_faults:
                raise InputError(*loaded.simulation_faults)
            warnings |= dict.fromkeys((*loaded.warnings, *loaded.simulation_warnings))
            found = gather(loaded)
            merged = {key: sources[key] | found[key] for key in ("files", "aliases")}
            code = sorted({*sources["code"], *found["code"]})
            sources = found | merged | {"settings": {}, "code": code}
    faults.raise_any()
    return Plan(loaded.name, mission, given, settings, combinations, seeds, sources, [*warnings])


def _combine(sweeps: Sequence[str], settings: Mapping[str, str]) -> list[dict[str, str]]:
    swept: dict[str, list[str]] = {}
    for sweep in sweeps:
        name, _, listed = sweep.partition("=")
        name, values = name.strip(), _split(listed)
        if not (name and all(values)):
            raise refuse(_SWEEP, f"write NAME=A,B,C, not {quote(sweep)}")
        if name in swept or name in settings:
            raise refuse(_SWEEP, f"{quote(name)} is given twice; list its values in one --sweep")
        if len(set(values)) < len(values):
            raise refuse(_SWEEP, f"{quote(name)} has the same value twice")
        swept[name] = values
    if prod(map(len, swept.values())) > MOST_COMBINATIONS:
        raise refuse(_SWEEP, f"too many combinations: the limit is {MOST_COMBINATIONS:,}")
    return [dict(zip(swept, values, strict=True)) for values in product(*swept.values())]


def _split(listed: str) -> list[str]:
    """At the commas outside brackets, so that a value can be a list or a mapping."""
    values, depth = [""], 0
    for piece in re.split(r"([][(){},])", listed):
        depth += (piece in ("[", "(", "{")) - (piece in ("]", ")", "}"))
        if piece == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += piece
    return [value.strip() for value in values]
