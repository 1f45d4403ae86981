"""How well real time is kept at 100 Hz, by drivetree's pacer and by py_trees' `tick_tock`."""

import time
from collections.abc import Callable
from itertools import pairwise
from statistics import median, quantiles

from py_trees.behaviours import Running
from py_trees.trees import BehaviourTree

from drivetree.tools.bench.figure import Figure
from drivetree.tools.bench.running import fresh_processes
from drivetree.trees.engine.pacing import Pacer

PERIOD_MS = 10.0


def measure_pacing(ticks: int = 3000) -> list[Figure]:
    """The two tick the same small tree at the same time, each in a process of its own."""
    with fresh_processes(2) as pool:
        ours, stock = pool.submit(paced, ticks), pool.submit(tick_tocked, ticks)
        woken, overruns = ours.result()
        return [
            *timekeeping("pacer", woken, drift_at_most=PERIOD_MS),
            Figure("pacer_overruns", overruns, "deadlines missed"),
            *timekeeping("tick_tock", stock.result()),
        ]


def paced(
    ticks: int,
    clock: Callable[[], float] = time.monotonic,
    sleep: Callable[[float], None] = time.sleep,
) -> tuple[list[float], int]:
    """When each tick began, and how many deadlines were missed."""
    pacer, tree, woken = Pacer(PERIOD_MS / 1e3, clock, sleep), BehaviourTree(Running("idle")), []
    for _ in range(ticks):
        pacer.wait()
        tree.tick(lambda _: woken.append(clock()))
    return woken, pacer.overruns


def tick_tocked(ticks: int) -> list[float]:
    tree, woken = BehaviourTree(Running("idle")), []
    tree.tick_tock(
        round(PERIOD_MS), ticks, pre_tick_handler=lambda _: woken.append(time.monotonic())
    )
    return woken


def timekeeping(name: str, woken: list[float], drift_at_most: float | None = None) -> list[Figure]:
    # A dropped deadline counts as drift here, so that no lost time is hidden.
    late = [(moment - woken[0]) * 1e3 - slot * PERIOD_MS for slot, moment in enumerate(woken)]
    drift, gained = median(late[-9:]) - median(late[:9]), f"lateness gained in {len(late)} ticks"
    errors = [abs(after - before) for before, after in pairwise(late)]
    worst = quantiles(errors, n=100, method="inclusive")[-1]
    return [
        Figure(f"{name}_drift_ms", drift, f"{gained} at 100 Hz", at_most=drift_at_most),
        Figure(f"{name}_jitter_ms", median(errors), "the error of one period, median"),
        Figure(f"{name}_jitter_p99_ms", worst, "the same, 99th percentile"),
    ]
