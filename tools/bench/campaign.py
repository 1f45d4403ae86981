"""How much sooner a campaign ends on two workers than on one."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from drivetree.tools.bench.figure import Figure
from drivetree.tools.campaign.execution import has_dask, run_campaign
from drivetree.tools.campaign.plan import make_plan
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

_MISSION = "mascoma"
_SLOW = {"rate": "10 Hz"}
"""Makes a run last about a second. Most missions worth a campaign take longer still."""


def measure_campaign(seconds: float = 50.0) -> list[Figure]:
    """About so many `seconds` of runs, timed from starting the cluster to the written reports."""
    if not has_dask():
        return []
    import distributed  # noqa: F401 (or only the first campaign would pay for the import)

    mission, began = load_mission(_MISSION, settings=_SLOW), perf_counter()
    simulate(mission)
    runs = 2 * max(1, round(seconds / (perf_counter() - began) / 2))
    one, two = _time(runs, workers=1), _time(runs, workers=2)
    return [
        Figure("campaign_one_worker_s", one, f"{runs} runs of {_MISSION}, with start-up"),
        Figure("campaign_two_workers_s", two, "the same on two workers"),
        Figure(
            "campaign_speedup", one / two, "a campaign on two workers against one", at_least=1.7
        ),
    ]


def _time(runs: int, workers: int) -> float:
    plan = make_plan(_MISSION, range(runs), settings=_SLOW)
    with TemporaryDirectory() as folder:
        began = perf_counter()
        found = run_campaign(plan, Path(folder), workers=workers, progress=io.StringIO())
        if found["runs"] < runs:
            raise KeyboardInterrupt
        return perf_counter() - began
