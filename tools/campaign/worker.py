"""What a worker does: one run, from the files that it was sent."""

import json
import sys
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from functools import lru_cache
from pathlib import Path
from tempfile import gettempdir
from threading import Lock
from typing import Any, NamedTuple

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.keyframes import build
from drivetree.trees.engine.runner import Ending, Observer
from drivetree.trees.loading.mission import Mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.trees.storage.recording.sources import mission_from
from drivetree.world.faults import Where

_TICKS_BETWEEN_CHECKS = 256
LONGEST_REASON = 2000
_ONE_AT_A_TIME = Lock()
"""A worker's threads share their imports and their stdout."""


class Result(NamedTuple):
    """How one run ended, and its measures: a row of runs.csv."""

    outcome: str
    reason: str
    duration_s: float | None = None
    distance_m: float | None = None
    energy_wh: float | None = None
    lowest_battery_percent: float | None = None
    coverage: float | None = None


def pack(sources: Mapping[str, Any]) -> bytes:
    return zlib.compress(json.dumps(sources, sort_keys=True).encode(), 1)


def run_one(packed: bytes, settings: str, seed: int, wanted_build: str) -> Result:
    """`settings` is JSON. Whatever the mission raises is its failure; the worker's faults raise."""
    with unpacked(packed, settings, wanted_build) as mission:
        try:
            summary = simulate(mission, seed=seed, observers=[until_cancelled()])
        except (Exception, SystemExit) as error:
            return Result("failure", f"{type(error).__name__}: {error}"[:LONGEST_REASON])
    world = summary["world"]
    least = min((each["covered"] for each in summary.get("surveys", ())), default=None)
    return Result(
        "success" if summary["outcome"] == "success" else "failure",
        summary["reason"][:LONGEST_REASON],
        summary["duration_s"],
        summary["distance_m"],
        world.get("energy_used_wh"),
        world.get("lowest_battery_percent"),
        world.get("coverage", least),
    )


@contextmanager
def unpacked(packed: bytes, settings: str, wanted_build: str) -> Iterator[Mission]:
    """The mission, for one run within the block."""
    if build() != wanted_build:
        raise RuntimeError(f"it has drivetree {build()}, and this is {wanted_build}")
    with _ONE_AT_A_TIME, redirect_stdout(sys.stderr), _forgetting_users_modules():
        mission, has_code = unpack(packed, settings)
        if has_code:
            unpack.cache_clear()  # Or a module's globals would carry one run into the next.
        yield mission


@lru_cache(maxsize=16)
def unpack(packed: bytes, settings: str) -> tuple[Mission, bool]:
    """The mission, and whether it has the user's code: nodes, or models of sensors."""
    sources = json.loads(zlib.decompress(packed))
    mission = mission_from(sources, Where("campaign"), settings=json.loads(settings), run_code=True)
    return mission, bool(sources["code"] or mission.sensor_models)


@contextmanager
def _forgetting_users_modules() -> Iterator[None]:
    """Unload the user's modules afterwards: the next campaign may use their names again."""
    before = set(sys.modules)
    try:
        yield
    finally:
        scratch = str(Path(gettempdir()).resolve() / "drivetree-")
        new = {name: sys.modules[name] for name in set(sys.modules) - before}
        files = {name: getattr(each, "__dict__", {}).get("__file__") for name, each in new.items()}
        theirs = {
            name.partition(".")[0]
            for name, file in files.items()
            if file and str(Path(file).resolve()).startswith(scratch) and not Path(file).exists()
        }
        for name in new:
            if name.partition(".")[0] in theirs:
                del sys.modules[name]


def until_cancelled() -> Observer:
    """Dask cannot stop a task that has begun, so this observer checks if it was cancelled."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def observe(engine: Engine) -> Ending | None:
        if engine.tree.count % _TICKS_BETWEEN_CHECKS == 0 and task and task.state == "cancelled":
            raise _Cancelled
        return None

    return observe


class _Cancelled(BaseException):
    """Ends a cancelled run. No handler catches it, so it is never taken for a result."""
