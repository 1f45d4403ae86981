"""A scenario's `restart`: the computer goes down, and comes back from its last checkpoint."""

from dataclasses import replace
from math import inf
from typing import Any

from drivetree.hal.sim.simulator import Simulator
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.runner import Ending
from drivetree.trees.engine.state import capture
from drivetree.trees.runtime.lifecycle import Backend
from drivetree.trees.storage.checkpoint.checkpointer import (
    HARDWARE_INTERVAL,
    has_alarm,
    has_answered_an_order,
    progress_of,
)
from drivetree.trees.storage.checkpoint.resume import RunStart
from drivetree.world.state import stored

DOWN = Ending("interrupted", "the scenario restarted the computer")
_ROUNDING = 1e-7


class Outages:
    """Keeps the checkpoint that a real robot would have, and ends the engine's life on cue.

    The run's own checkpoints follow the wall clock, so a restart from those could not be repeated.
    """

    def __init__(self, world: Simulator, times: list[float]) -> None:
        self._world, self._times = world, sorted(times)
        self._saved: dict[str, Any] | None = None
        self._due, self._progress = -inf, tuple[int, ...]()

    def observe(self, engine: Engine) -> Ending | None:
        board, world = engine.board, self._world
        progress = progress_of(engine)
        is_wanted = board.events and (has_answered_an_order(engine) or has_alarm(engine))
        if is_wanted or board.time >= self._due or progress != self._progress:
            self._due, self._progress = board.time + HARDWARE_INTERVAL, progress
            # Only the last one before a restart is ever read.
            if any(
                board.time - world.period < at <= self._due + world.period for at in self._times
            ):
                self._saved = capture(engine)
        if not world.down_until:
            return None
        self._saved = self._saved or capture(engine)
        return DOWN

    def sit_out(self, backend: Backend, start: RunStart, limit: float) -> RunStart:
        """Let the world go on with the motors stopped, and say how the next engine starts."""
        world, saved = self._world, self._saved
        assert saved
        while world.time + world.period + _ROUNDING < min(world.down_until, limit):
            if world.disaster:
                break
            if backend.pacer:
                backend.pacer.wait()
            world.read()
        self._times = [at for at in self._times if at > world.time]
        world.down_until, self._saved, self._due = 0.0, None, -inf
        board = saved | {"time": world.time}
        checkpoint = {"board": board, "venue": stored.save(backend), "tables": {}}
        note = f"resumed from the checkpoint at {saved['time']:.1f} s"
        return replace(start, checkpoint=checkpoint, notes=[note])
