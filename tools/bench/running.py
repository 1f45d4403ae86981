"""What the benchmarks share: a timed run, and a process to hold it."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import process_time

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.mission import Mission
from drivetree.trees.runtime.simulation import simulate


def fresh_processes(at_once: int) -> ProcessPoolExecutor:
    """Each job gets a new interpreter, which inherits no memory and no threads."""
    return ProcessPoolExecutor(at_once, get_context("spawn"), max_tasks_per_child=1)


def step_microseconds(mission: Mission, ticks: int, out: Path | None = None) -> float:
    """Processor time for each tick after the first, in all threads. With `out`, it is recorded."""
    moments = []

    def note(engine: Engine) -> Ending | None:
        if engine.tree.count in (1, ticks + 1):
            moments.append(process_time())
        return Ending("success", "measured") if engine.tree.count > ticks else None

    summary = simulate(mission, out=out, observers=[note])
    if summary["outcome"] == "interrupted":
        raise KeyboardInterrupt
    if summary["ticks"] <= ticks:
        raise RuntimeError(f"the run ended before it could be timed: {summary['reason']}")
    return (moments[1] - moments[0]) / ticks * 1e6
