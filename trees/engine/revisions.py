"""The missions that the operator sends: gathering their parts, checking them, and going back."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from threading import Thread
from typing import Any, ClassVar, Literal, NamedTuple

from drivetree.behaviours.components.mission import Ended
from drivetree.hal.link.mission_orders import (
    CHECKED,
    WITHDRAW,
    MissionOrder,
    MissionPart,
    RollBack,
    write_ranges,
)
from drivetree.hal.readings import Readings
from drivetree.trees.engine.swap import SwapTarget, install, swap
from drivetree.trees.loading.mission import Mission
from drivetree.trees.loading.revision import load_revision, own_files
from drivetree.world.faults import InputError
from drivetree.world.files.archive import key_of
from drivetree.world.files.patches import Files, apply_patch, digest_of, make_patch
from drivetree.world.state import stored
from drivetree.world.state.stored import Count, State, Stateful

MOST_KEPT = 8
"""Revisions to roll back to, besides the mission that the run began with."""
_MOST_RESTARTS = 3
"""A revision that is still being checked after so many may be their cause."""
_LONGEST_REASON = 240


class Revision(NamedTuple):
    """A mission that was sent, as a patch in base64 on the one that the run began with."""

    name: str
    patch: str


class Transfer(NamedTuple):
    """The parts of a revision that have come so far. A rollback has none, and needs none."""

    base: str
    name: str
    total: Count
    parts: dict[int, str]


class _Checked(NamedTuple):
    """A revision that is ready to be swapped in."""

    revision: Revision
    mission: Mission


class Revisions(Stateful):
    """Obeys the orders that replace an engine's mission. See docs/link.md.

    A check ends on the tick whose readings hold `CHECKED`, however long it took.
    """

    stored: ClassVar = {
        "original": str,
        "kept": list[Revision],
        "transfer": Transfer | None,
        "refusal": str,
        "restarts": Count,
        "swaps": Count,
    }

    def __init__(self, engine: SwapTarget) -> None:
        self.first = engine.mission
        """The mission that the run began with."""
        self.checking: Literal["at once", "in the background", "as recorded"] = "at once"
        self.may_check: Callable[[], bool] = lambda: True
        """False until the count of `restarts` is stored, or a crash would never be counted."""
        self.has_lines = False
        """Whether `add_lines` may have anything to add."""
        self.original = self.refusal = ""
        self.kept: list[Revision] = []
        """The one that runs is the last."""
        self.transfer: Transfer | None = None
        self.restarts = self.swaps = 0
        self._engine = engine
        self._lines: tuple[str, ...] = ()
        self._thread: Thread | None = None
        self._result: _Checked | str | None = None

    @property
    def running(self) -> str:
        """The name of the revision that runs. Empty until the operator has begun to send one."""
        return self.kept[-1].name if self.kept else self.original

    @cached_property
    def first_files(self) -> Files:
        return own_files(self.first)

    def check_in_background(self) -> None:
        """For a real robot, whose tick must not wait. Call it before the first."""
        self.checking = "in the background"
        with suppress(InputError):
            self._first_name  # noqa: B018 (worked out here, and cached)

    def rehearse(self, lines: list[str]) -> None:
        """Give these to the next tick, as if they had come over a link."""
        self._lines, self.has_lines = (*self._lines, *lines), True

    def add_lines(self, readings: Readings) -> Readings:
        lines, self._lines = self._lines, ()
        self.has_lines = self._is_complete() and self.checking != "as recorded"
        is_due = self.has_lines and self.may_check()
        if is_due and self.checking == "in the background" and self._thread is None:
            self._thread = Thread(target=self._check, name="mission check", daemon=True)
            self._thread.start()
        if is_due and not (self._thread and self._thread.is_alive()):
            return readings._replace(orders=(CHECKED, *readings.orders, *lines))
        return readings._replace(orders=(*readings.orders, *lines)) if lines else readings

    def obey(self) -> None:
        """Act on this tick's orders. Call it before the tree is ticked."""
        board = self._engine.board
        orders, board.operator.mission_orders = board.operator.mission_orders, ()
        for order in orders:
            try:
                self.original = self._first_name
                answers = self._obey(order)
            except (ValueError, InputError) as error:
                answers = [f"refused: {_reason(error)}"]
            for answer in answers:
                # This also asks for a checkpoint, which the receipt then waits for.
                board.report(f"operator: {answer}")
                board.telemetry.replies.append(answer)
        self._publish()

    def get_state(self) -> State | None:
        return super().get_state() if self.original else None

    def restore(self, saved: object) -> None:
        """Into a fresh engine, from a keyframe."""
        stored.restore(self, saved, "revisions")
        if self.swaps:
            install(self._engine, self._load(self.running))

    def resume(self, state: dict[str, Any]) -> dict[str, Any]:
        """Put a checkpoint's revision into a fresh engine. Returns the state that fits it."""
        if state.get("revisions") is None:
            return state
        stored.restore(self, state["revisions"], "revisions")
        was = self.running
        self.restarts += self._is_complete()
        try:
            if self.original != self._first_name:
                self.transfer = None
                raise ValueError("the mission's files on the robot have been edited")
            if self.swaps:
                install(self._engine, self._load(was))
        except (ValueError, InputError) as error:
            self.original = self._first_name
            if self.kept and was != self.original:
                why = f"revision {self.original} runs in place of {was}: {_reason(error)}"
                self._engine.board.waking_alarms.append(why)
                state = state | {"vars": _variables_that_fit(state["vars"], self.first)}
            self.kept = []
            if self.swaps:
                install(self._engine, self.first)
        self._publish()
        return state

    @cached_property
    def _first_name(self) -> str:
        return digest_of(self.first_files)

    def _is_complete(self) -> bool:
        return self.transfer is not None and len(self.transfer.parts) == self.transfer.total

    def _obey(self, order: MissionOrder) -> list[str]:
        if not isinstance(order, MissionPart | RollBack):
            if order.line == WITHDRAW:
                return self._withdraw()
            return self._conclude() if order.line == CHECKED else list(self._status())
        if isinstance(order, RollBack):
            wanted = Transfer("", order.revision or self._previous(), 0, {})
        else:
            wanted = Transfer(order.base, order.revision, order.total, {})
        if self.transfer is None or self.transfer[:3] != wanted[:3]:
            if self.transfer and self._is_complete():
                raise ValueError(f"revision {self.transfer.name} is being checked; send it again")
            if wanted.name == self.running:
                return [f"revision {self.running} runs already"]
            self._check_known(wanted.base if wanted.total else wanted.name)
            self.transfer, self.refusal, self.restarts = wanted, "", 0
        if isinstance(order, MissionPart) and not self._is_complete():
            self.transfer.parts[order.position] = order.text
        return [self._progress(self.transfer)]

    def _withdraw(self) -> list[str]:
        """Roll back, but do not set off: the operator had some reason to replace that mission."""
        board, pending, name = self._engine.board, self.transfer, self.running
        self.transfer, self.restarts = Transfer("", self._previous(), 0, {}), 0
        answers = self._conclude()
        if pending and pending.base in ("", *self._names()) and pending.name != self.running:
            self.transfer = pending
        reason = f"revision {name} kept bringing the run down"
        self.refusal = self.refusal if self.running == name else f"revision {name} was withdrawn"
        board.mission.ended, board.must_halt_tree = Ended("failure", reason, board.time), True
        board.report(str(board.mission.ended), alarm=True)
        return answers

    def _names(self) -> list[str]:
        return [self.original, *(each.name for each in self.kept)]

    def _previous(self) -> str:
        if not self.kept:
            raise ValueError(f"revision {self.running} runs, and there is none before it")
        return self._names()[-2]

    def _check_known(self, name: str) -> None:
        if name and name not in self._names():
            known = ", ".join(self._names())
            raise ValueError(f"the robot has no revision {name}, only {known}; {self.running} runs")

    def _progress(self, transfer: Transfer) -> str:
        lacking = (n for n in range(1, transfer.total + 1) if n not in transfer.parts)
        if ranges := write_ranges(lacking):
            return f"revision {transfer.name} lacks parts {ranges} of {transfer.total}"
        return f"revision {transfer.name} is being checked"

    def _status(self) -> tuple[str, ...]:
        """One line, so that it cannot arrive in halves."""
        news = self._progress(self.transfer) if self.transfer else self.refusal
        return (f"revision {self.running} runs" + (f"; {news}" if news else ""),)

    def _publish(self) -> None:
        self._engine.board.telemetry.revision_lines = self._status() if self.original else ()
        self.has_lines |= self._is_complete()

    def _check(self) -> None:
        """It may run on a thread. The transfer is complete, so no order changes what it reads."""
        assert self.transfer
        base, name, total, parts = self.transfer
        files: Files
        try:
            if self.restarts >= _MOST_RESTARTS:
                raise ValueError(f"the robot restarted {self.restarts} times while it was checked")
            if total:
                patch = urlsafe_b64decode("".join(parts[n] for n in sorted(parts)) + "==")
                files = apply_patch(self._files_of(base) if base else {}, patch)
            else:
                files = self._files_of(name)
            if digest_of(files) != name:
                raise ValueError("its parts do not fit together")
            text = urlsafe_b64encode(make_patch(self.first_files, files)).decode()
            mission = self.first if name == self.original else load_revision(self.first, files)
            self._result = _Checked(Revision(name, text), mission)
        except Exception as error:
            self._result = _reason(error)

    def _conclude(self) -> list[str]:
        if self.transfer is None or not self._is_complete():
            return []
        if self._thread:
            self._thread.join()
        else:
            self._check()
        result, name, was = self._result, self.transfer.name, self.running
        self.transfer = self._thread = self._result = None
        if isinstance(result, _Checked):
            try:
                self.swaps += 1
                notes = swap(self._engine, result.mission)
            except (Exception, SystemExit) as error:
                result = _reason(error)
            else:
                names = self._names()
                if name in names:
                    self.kept = self.kept[: names.index(name)]
                else:
                    self.kept = [*self.kept[-MOST_KEPT:], result.revision]
                return ["; ".join([f"revision {name} runs in place of {was}", *notes])]
        self.refusal = f"revision {name} was refused: {result}"
        return [f"refused: revision {name}: {result}; {was} runs"]

    def _files_of(self, name: str) -> Files:
        if name == self.original:
            return self.first_files
        return apply_patch(self.first_files, urlsafe_b64decode(dict(self.kept)[name]))

    def _load(self, name: str) -> Mission:
        is_first = name == self.original
        return self.first if is_first else load_revision(self.first, self._files_of(name))


def _variables_that_fit(saved: State, mission: Mission) -> State:
    """A revision may have given a variable's name to another kind of value."""
    first, values = mission.variables, saved["values"].items()
    return {"values": {k: v for k, v in values if k in first and _kind(v) is _kind(first[k])}}


def _kind(value: object) -> type:
    return float if type(value) is int else type(value)


def _reason(error: BaseException) -> str:
    """Short, as airtime is dear, and with no path of this machine's, so that a replay agrees."""
    if isinstance(error, InputError):
        (where, message), more = error.faults[0], len(error.faults) - 1
        text = f"{where._replace(source=key_of(Path(where.source)))}: {message}"
        return text[:_LONGEST_REASON] + (f" (and {more} more)" if more else "")
    text = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
    return text[:_LONGEST_REASON]
