"""Scenario files as tests: finding them, loading the mission that each names, and running it."""

import os
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drivetree.hal.sim.expectations import Subject
from drivetree.hal.sim.reading import read_scenario
from drivetree.tools.testing.coverage import Coverage
from drivetree.trees.loading.mission import SHIPPED_MISSIONS, Mission, load_mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.faults import Fault, InputError, Where, refuse
from drivetree.world.files import archive
from drivetree.world.files.models import locate, resolve_path

PATTERN = "*.scenario.yaml"


@dataclass(frozen=True)
class Case:
    """One scenario on one seed."""

    file: Path
    seed: int
    mission: Mission
    command: str
    """The command line that runs it again, with a recording."""

    def run(self, coverage: Coverage | None = None) -> dict[str, Any]:
        observers = [coverage.follow(self.mission)] if coverage else []
        summary = simulate(self.mission, seed=self.seed, observers=observers)
        if summary["outcome"] == "interrupted":
            raise KeyboardInterrupt
        return {**summary, "scenario": str(self.file), "command": self.command}


def find_scenarios(paths: Iterable[Path]) -> list[Path]:
    found = []
    for path in paths:
        files = sorted(path.rglob(PATTERN)) if path.is_dir() else [path]
        if not files:
            raise refuse(Where(str(path)), f"no scenario tests here: they are named {PATTERN}")
        found += files
    return list(dict.fromkeys(found))


def load_cases(file: Path, mission: str | None = None, seed: int | None = None) -> list[Case]:
    """A case for each of the file's seeds. `mission` and `seed` replace the file's."""
    scenario, top = read_scenario(file, None), Where(str(file), 1)
    if not scenario.expect:
        raise refuse(top, "this scenario expects nothing, so it cannot fail: add 'expect'")
    subject = scenario.test or (Subject(mission=mission) if mission else None)
    if subject is None:
        raise refuse(top, "name the mission to test, as in 'test: {mission: plateau}'")
    if mission is None:
        found = locate(subject.mission, subject.where_of("mission"), SHIPPED_MISSIONS, "mission")
        mission = found.stem if found.parent == SHIPPED_MISSIONS else os.path.normpath(found)
    options = {"scenario": str(file)}
    for key, name in (("robot", subject.robot), ("route", subject.route)):
        if name is not None:
            path = resolve_path(name, subject.where_of(key))
            options[key] = str(path) if key == "route" or archive.exists(path) else name
    try:
        loaded = load_mission(mission, settings=subject.settings, nodes=(), **options)
    except InputError as error:
        raise InputError(*(_in_the_file(fault, subject) for fault in error.faults)) from None
    if loaded.simulation_faults:
        raise InputError(*loaded.simulation_faults)
    words = ["drivetree", "run", mission, *(f"--{key}={each}" for key, each in options.items())]
    words += [f"--set={name}={value}" for name, value in subject.settings.items()]
    seeds = dict.fromkeys(subject.seeds) if seed is None else [seed]
    return [Case(file, each, loaded, shlex.join([*words, f"--seed={each}"])) for each in seeds]


def _in_the_file(fault: Fault, subject: Subject) -> Fault:
    """Move a fault from a command-line option to the key under `test` that stood for it."""
    key = fault.where.source.partition(" ")[0]
    if key in ("--robot", "--route", "--set"):
        return Fault(subject.where_of(key.removeprefix("--")), fault.message)
    return fault
