"""Ticking an engine until its mission ends, however it ends."""

import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

from py_trees.common import Status

from drivetree.behaviours.control.guard import Guard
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


Observer = Callable[[Engine], Ending | None]
"""Called after every tick. It may end the run."""


class Interruptions:
    """Turns the first stop signal into `KeyboardInterrupt`, and lets none spoil the clean-up."""

    def __init__(self) -> None:
        self.is_armed = False
        self.pending: str | None = None
        self.is_mid_tick = False
        """If it stays set, the run was cut off with its state half changed."""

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
    signals: Interruptions,
    keep_place: Callable[[], None] | None = None,
) -> Ending:
    """Tick until something ends the run, then close the engine. Raises nothing.

    After an interruption, `keep_place` is called before the halt makes the tree forget its place.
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
        ending = _failure(error)
    try:
        with engine:
            if keep_place and ending.outcome == "interrupted" and not signals.is_mid_tick:
                engine.hal.send(engine.mission.robot.safe_command())
                keep_place()
    except Exception as error:
        ending = _failure(error) if ending.outcome == "success" else ending
    return ending


def _tick_until_ended(
    engine: Engine, pacer: Pacer | None, observers: Sequence[Observer], signals: Interruptions
) -> Ending:
    while True:
        if pacer:
            pacer.wait()
        signals.is_mid_tick = True
        status = engine.tick()
        ending = None if status is Status.RUNNING else _verdict(engine, status)
        for observe in observers:
            if (called_off := observe(engine)) and not ending:
                ending = called_off
        signals.is_mid_tick = False
        if ending:
            return ending


def _verdict(engine: Engine, status: Status) -> Ending:
    """The root's status, explained by the last node that decided it and had something to say."""
    outcome: Outcome = "success" if status is Status.SUCCESS else "failure"
    deciders, node = [], engine.tree.root
    while node.status is status:
        deciders.append(node)
        ticked = [each for each in engine.tree.visited if each.parent is node]
        if not ticked:
            break
        node = getattr(node, "current_child", None) or ticked[-1]
    # An open guard says why its child began, and not why it ended.
    speakers = [each for each in deciders if not (isinstance(each, Guard) and each.is_open)]
    speaker = next((each for each in reversed(speakers) if each.feedback_message), deciders[-1])
    if outcome == "success":
        return Ending(outcome, speaker.feedback_message or "it has done all that the mission asks")
    return Ending(outcome, f"{speaker.id}: {speaker.feedback_message or 'failed'}")


def _failure(error: BaseException) -> Ending:
    is_named = isinstance(error, NodeError)
    reason = str(error) if is_named else f"{type(error).__name__}: {error}"
    cause = (error.__cause__ if is_named else None) or error
    return Ending("failure", reason, "".join(traceback.format_exception(cause)))
