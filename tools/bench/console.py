"""Whether a 50 Hz run keeps its rate with five viewers, one of which never reads."""

import subprocess
import sys
import time
from dataclasses import replace
from importlib.util import find_spec
from itertools import pairwise

from drivetree.tools.bench.figure import Figure
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

RATE = 50.0


def measure_console(ticks: int = 250) -> list[Figure]:
    """No figures without the `console` extra."""
    if find_spec("aiohttp") is None:
        return []
    from drivetree.tools.console.live import LiveRun
    from drivetree.tools.console.server import Server

    mission = replace(load_mission("plateau"), rate=RATE)
    live = LiveRun(mission, speed=1.0)
    moments: list[float] = []

    def note(_engine: Engine) -> Ending | None:
        moments.append(time.monotonic())
        return Ending("success", "measured") if len(moments) > ticks else None

    # Like browsers, the viewers have a process of their own.
    command, pipe = [sys.executable, "-m", "drivetree.tools.bench.viewers"], subprocess.PIPE
    with (
        Server(live) as server,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as viewers,
    ):
        assert viewers.stdin
        assert viewers.stdout
        print(server.url, file=viewers.stdin, flush=True)
        viewers.stdout.readline()
        summary = simulate(mission, observers=[note], attendant=live)
        frames = int(viewers.communicate()[0])
    seconds = moments[-1] - moments[0]
    longest = max(after - before for before, after in pairwise(moments))
    return [
        Figure("console_rate_hz", ticks / seconds, "of a 50 Hz run with five viewers, one stuck"),
        Figure("console_longest_ms", 1e3 * longest, "its longest time from tick to tick"),
        Figure("console_overruns", summary["overruns"], f"deadlines missed in {ticks} ticks"),
        Figure("console_frames_hz", frames / seconds, "shown to the slowest viewer that reads"),
    ]
