"""The fast tick, and a whole simulated step, against py_trees' own tick of the very same nodes."""

from collections.abc import Callable
from statistics import fmean
from time import process_time

from py_trees.trees import BehaviourTree

from drivetree.tools.bench.figure import Figure
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import SHIPPED_MISSIONS, load_mission
from drivetree.trees.runtime.simulation import make_simulator

PLATEAU = SHIPPED_MISSIONS / "plateau.yaml"
DRIVING = "waypoints_full"
"""The last of the mission's modes: every guard is asked before it drives."""


def measure_tick(rounds: int = 90, ticks: int = 100, run_up: int = 3000) -> list[Figure]:
    """The three take turns, a batch each, so that they meet the same machine and the same leg."""
    mission = load_mission(PLATEAU)
    with Engine(mission, make_simulator(mission, seed=0)) as engine:
        tree = engine.tree

        def stock() -> None:
            tree.time_guards()
            BehaviourTree.tick(tree)

        for _ in range(run_up):
            engine.tick()
        ways = [tree.tick, stock, engine.tick]
        timed = []
        for number in range(rounds):
            order = ways[number % 3 :] + ways[: number % 3]
            was_driving = engine.mode == DRIVING
            taken = {way: microseconds(way, ticks) for way in order}
            if was_driving and engine.mode == DRIVING:
                timed.append([taken[way] for way in ways])
    if not timed:
        raise RuntimeError(f"the mission was never in '{DRIVING}', so it could not be timed")
    fast, slow, step = map(fmean, zip(*timed, strict=True))
    return [
        Figure("tick_us", fast, "one tick of the plateau tree, driving mid-leg"),
        Figure("stock_tick_us", slow, "the same nodes, ticked by py_trees"),
        Figure("tick_speedup", slow / fast, "the stock tick over drivetree's", at_least=15),
        Figure("step_us", step, "a whole step: world, sensors, estimate and tree"),
        Figure("loop_ratio", step / slow, "that step over the stock tick alone", at_most=0.40),
    ]


def microseconds(work: Callable[[], object], times: int) -> float:
    """Of processor time for each call, which other programs disturb less than the wall clock."""
    start = process_time()
    for _ in range(times):
        work()
    return (process_time() - start) / times * 1e6
