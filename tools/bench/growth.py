"""Time per tick and peak memory when the job is ten times the size."""

import re
import resource
import sys
from collections.abc import Callable
from math import sqrt
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from drivetree.tools.bench.figure import Figure
from drivetree.tools.bench.running import fresh_processes, step_microseconds
from drivetree.tools.bench.tick import PLATEAU
from drivetree.trees.loading.mission import SHIPPED_MISSIONS, Mission, load_mission

Job = Callable[[int, Path], tuple[Mission, int]]
"""From a size, 1 or 10, and a folder for its files: a mission, and how many ticks to run."""

STEADY = 1.5
"""A tick should cost the same at any size. The margin is for the noise between two processes."""
CELL = 0.05


def _route(size: int, folder: Path) -> tuple[Mission, int]:
    """A waypoint every 100 m, for 100 km or 1,000."""
    points = (f"{-89 + 0.0009 * n:.6f},{0.001 * (n % 2)}\n" for n in range(1000 * size))
    route = folder / "route.csv"
    route.write_text("lat,lon\n" + "".join(points))
    return load_mission(PLATEAU, route=route), 10_000


def _length(size: int, folder: Path) -> tuple[Mission, int]:
    return load_mission(PLATEAU), 10_000 * size


def _area(size: int, folder: Path) -> tuple[Mission, int]:
    """A hall of 25 or 250 square metres with a pillar every 2 m, explored for time to match."""
    side = round(sqrt(25 * size) / CELL)
    across = np.arange(side) * CELL % 2 > 1.7
    free = np.pad(~np.outer(across, across), 2)
    Image.fromarray(free.astype(np.uint8) * 255).save(plan := folder / "hall.png")
    mission = load_mission(SHIPPED_MISSIONS / "explore.yaml", map=plan, scale=f"{CELL} m")
    return mission, 2000 * size


_JOBS: dict[str, tuple[Job, str, float]] = {
    # A route and a map must be held, so memory may grow in step with them. The past need not be.
    "route": (_route, "the route", 10),
    "length": (_length, "the run's length", 1.1),
    "area": (_area, "the map's area", 10),
}


def measure_growth() -> list[Figure]:
    figures = []
    with fresh_processes(1) as pool:
        for name, (job, what, allowed) in _JOBS.items():
            time, memory = pool.submit(_cost, job, 1).result()
            more_time, more_memory = pool.submit(_cost, job, 10).result()
            times = f"{time:.0f} to {more_time:.0f} us a tick, at ten times {what}"
            peaks = f"{memory:.0f} to {more_memory:.0f} MB at the peak"
            figures += [
                Figure(f"{name}_time_growth", more_time / time, times, at_most=STEADY),
                Figure(f"{name}_memory_growth", more_memory / memory, peaks, at_most=allowed),
            ]
    return figures


def _cost(job: Job, size: int) -> tuple[float, float]:
    """Microseconds a tick, and the peak megabytes of this process, for a recorded run."""
    with TemporaryDirectory() as folder:
        mission, ticks = job(size, Path(folder))
        step_microseconds(mission, 500)  # Or late imports would slow the smaller job the more.
        return step_microseconds(mission, ticks, Path(folder) / "run"), _peak_megabytes()


def _peak_megabytes() -> float:
    if sys.platform == "linux":
        # There, `ru_maxrss` begins at the size of the parent process.
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
