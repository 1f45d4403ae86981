"""The main loop: it ticks an engine until the mission ends, fails or is interrupted."""

import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

from py_trees.common import Status

from drivetree.trees.engine.afterwards import ending_of
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.pacing import Pacer
from drivetree.trees.engine.tree import NodeError

Outcome = Literal["success", "failure", "interrupted"]
_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


class Ending(NamedTuple):
    """How a run ended, and why."""

    outcome: Outcome
    reason: str
    traceback: str | None = None
    is_crash: bool = False
    """Whether an exception cut the mission short."""


Observer = Callable[[Engine], Ending | None]
"""Called after every tick. It may end the run."""


class StopSignals:
    """Turns the first stop signal into `KeyboardInterrupt`. Later ones cannot abort clean-up."""

    def __init__(self) -> None:
        self.is_armed = False
        self.pending: str | None = None
        self.is_mid_tick = False
        """If set after the run, a tick was cut off, and the state is unsafe to save."""

    @contextmanager
    def caught(self) -> Iterator[None]:
        on_main_thread = threading.current_thread() is threading.main_thread()
        # A signal that is ignored, as under nohup, stays ignored.
        wanted = [each for each in _SIGNALS if signal.getsignal(each) is not signal.SIG_IGN]
        before = {each: signal.signal(each, self._receive) for each in wanted if on_main_thread}
        try:
            yield
        finally:
            for each, handler in before.items():
                signal.signal(each, handler)

    def _receive(self, number: int, _frame: object) -> None:
        self.pending = signal.Signals(number).name
        if self.is_armed:
            self.is_armed = False
            raise KeyboardInterrupt


def run_to_end(
    engine: Engine,
    pacer: Pacer | None,
    observers: Sequence[Observer],
    signals: StopSignals,
    save_checkpoint: Callable[[], None] | None = None,
) -> Ending:
    """Tick until something ends the run, then close the engine. Raises nothing.

    After an interruption, `save_checkpoint` is called first, since closing halts the running nodes.
    """
    try:
        try:
            signals.is_armed = True
            if signals.pending:
                raise KeyboardInterrupt
            ending = _tick_until_ended(engine, pacer, observers, signals)
        finally:
            signals.is_armed = False
    except KeyboardInterrupt:
        ending = Ending("interrupted", f"stopped by {signals.pending or 'SIGINT'}")
    except (Exception, SystemExit) as error:
        ending = _failure(error)._replace(is_crash=True)
    try:
        with engine:
            if save_checkpoint and ending.outcome == "interrupted" and not signals.is_mid_tick:
                engine.hal.send(engine.mission.robot.safe_command())
                save_checkpoint()
    except Exception as error:
        ending = _failure(error) if ending.outcome == "success" else ending
    return ending


def _tick_until_ended(
    engine: Engine, pacer: Pacer | None, observers: Sequence[Observer], signals: StopSignals
) -> Ending:
    while True:
        if pacer:
            pacer.wait()
        signals.is_mid_tick = True
        status = engine.tick()
        ending = None if status is Status.RUNNING else _ending_of(engine, status)
        for observe in observers:
            if (requested := observe(engine)) and not ending:
                ending = requested
        signals.is_mid_tick = False
        if ending:
            return ending


def _ending_of(engine: Engine, status: Status) -> Ending:
    ended = engine.board.mission.ended or ending_of(engine.tree, status, engine.board)
    return Ending(ended.outcome, ended.reason)


def _failure(error: BaseException) -> Ending:
    is_named = isinstance(error, NodeError)
    reason = str(error) if is_named else f"{type(error).__name__}: {error}"
    cause = (error.__cause__ if is_named else None) or error
    return Ending("failure", reason, "".join(traceback.format_exception(cause)))
