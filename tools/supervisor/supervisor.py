"""Runs a mission in a child process, and starts it again whenever it crashes or hangs.

The supervisor is the process that the user started, so it passes their signals on and gives the
run's exit status. It loads no mission and no driver, so whatever ends the run cannot end it too.
"""

import faulthandler
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from typer import BadParameter, Exit

from drivetree.tools.output import BAD_INPUT, FAILED, complain, discard
from drivetree.tools.supervisor.crashes import Crash, CrashHistory, back_off
from drivetree.tools.supervisor.diagnosis import describe_exit, diagnose, oom_kills
from drivetree.tools.supervisor.lifeline import Lifeline, Stage
from drivetree.tools.supervisor.systemd import ServiceManager

_SLOW_STAGE_LIMIT = 120.0
"""The least time allowed for starting and for closing, during which no tick beats."""
_POLL = 0.02
_LONGEST_STEP = 0.5
"""A longer wait means that the supervisor was suspended too, which is no fault of the run's."""
_DUMP_WITHIN = 1.0
_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_HANDLED = (*_STOPS, signal.SIGABRT)  # systemd's watchdog sends the last.


@contextmanager
def supervised(hang_limit: float, resumable: Path | None) -> Iterator[Lifeline]:
    """Run the block in a child process, again and again until it ends on purpose.

    Only the children enter the block. In the calling process this raises `Exit` at the end.
    `resumable` is the run's folder, if the user allows a run that is there to be resumed.
    """
    try:
        lifeline = Supervisor(hang_limit, resumable).fork_until_done()
        with _reporting(lifeline):
            yield lifeline
    finally:
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:  # A log on a full disk would turn any exit status into 120.
                discard(stream)


@contextmanager
def _reporting(lifeline: Lifeline) -> Iterator[None]:
    """Tell the supervisor whether the block ends on purpose, and if not, why."""
    from drivetree.world.faults import InputError  # Late, so that the supervisor stays small.

    try:
        yield
    except (Exit, InputError, BadParameter, KeyboardInterrupt):
        if not lifeline.vitals.error:
            lifeline.leave()
        raise
    except BaseException as error:
        lifeline.report(f"{type(error).__name__}: {error}")
        raise
    lifeline.leave()


class Supervisor:
    """Starts the run's process, watches its heartbeat, and decides whether to start another."""

    def __init__(self, hang_limit: float, resumable: Path | None) -> None:
        self._hang_limit, self._folder = hang_limit, resumable
        self._history, self._manager = CrashHistory(), ServiceManager()
        if resumable:
            self._history.take_over(resumable)
        self._child = self._stop_signal = self._refusals = 0
        self._is_aborted = self._is_restart = False
        self._handlers: dict[signal.Signals, Any] = {
            each: signal.signal(each, self._receive)
            for each in _HANDLED
            if signal.getsignal(each) is not signal.SIG_IGN  # As under nohup.
        }
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If ignored, a child leaves no status.

    def fork_until_done(self) -> Lifeline:
        """Returns in each child. In the supervisor it raises `Exit`, or dies as the run did."""
        while not (self._stop_signal or self._is_aborted):
            lifeline = Lifeline(self._history, str(self._folder or ""))
            try:
                dump = self._fork(lifeline)
            except OSError as error:  # Short of memory or of processes, perhaps not for long.
                self._refusals += 1
                self._wait(f"cannot start the run: {error.strerror}")
                continue
            if dump is None:
                return lifeline
            self._see_out(lifeline, dump)
        if self._stop_signal:
            raise Exit(FAILED)
        if self._folder:
            self._history.hand_over(self._folder)
        raise _exit_as(-signal.SIGABRT)

    def _fork(self, lifeline: Lifeline) -> int | None:
        """None in the child. In the supervisor, the pipe that brings the child's last stacks."""
        reading, writing = os.pipe()
        for end in (reading, writing):
            os.set_blocking(end, False)
        signal.pthread_sigmask(signal.SIG_BLOCK, _HANDLED)  # Until each knows who it is.
        try:
            if child := os.fork():
                self._child = child
                os.close(writing)
                if self._stop_signal:
                    os.kill(child, self._stop_signal)
                return reading
            lifeline.tie()
            for each, handler in self._handlers.items():
                signal.signal(each, handler)
            os.close(reading)
            faulthandler.enable(writing)
            _forbid_core_dumps()
            return None
        except OSError:
            os.close(reading)
            os.close(writing)
            raise
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _HANDLED)

    def _see_out(self, lifeline: Lifeline, dump: int) -> None:
        """Wait for the child's end. Raises `Exit`, unless another is to be started."""
        vitals, began, kills = lifeline.vitals, time.monotonic(), oom_kills()
        status, hung_for = self._watch(lifeline)
        with open(dump, "rb", buffering=0) as pipe:
            stacks = (pipe.readall() or b"").decode(errors="replace")
        if stacks:
            complain(*stacks.splitlines())
        if folder := vitals.read("folder"):
            self._folder, self._refusals = Path(folder), 0
        is_deliberate = vitals.stage == Stage.LEAVING or -status in _STOPS
        if self._stop_signal or is_deliberate or not self._folder:
            if status == BAD_INPUT and self._is_restart and not self._stop_signal:
                self._refusals += 1
                self._wait("the restart was refused")
                return
            if status in (0, FAILED):  # Or systemd would call a finished mission a failed start.
                self._manager.notify("READY=1", "STOPPING=1")
            raise _exit_as(FAILED if hung_for is not None else status)
        what = describe_exit(status, is_out_of_memory=oom_kills() > kills)
        if hung_for is not None:
            what = f"hung for {hung_for:.0f} s"
        crash = diagnose(what, vitals, stacks, is_hang=hung_for is not None)
        self._record(crash, time.monotonic() - began)

    def _record(self, crash: Crash, lifetime: float) -> None:
        self._history.pass_time(lifetime)
        self._history.crashes.append(crash)
        self._is_restart = True
        self._wait(crash.what)

    def _watch(self, lifeline: Lifeline) -> tuple[int, float | None]:
        """The child's status, and for how long it had hung if it had to be killed."""
        vitals, seen, silence, is_ready = lifeline.vitals, (0, 0), 0.0, False
        heard_at = time.monotonic()
        while (status := self._reap()) is None and not self._is_aborted:
            before = vitals.pulse = time.monotonic()
            time.sleep(_POLL)
            silence += min(time.monotonic() - before, _LONGEST_STEP)
            if seen != (seen := (vitals.beats, vitals.stage)):
                silence, heard_at = 0.0, before
            is_ticking = vitals.stage == Stage.TICKING
            if is_ticking and not is_ready:
                is_ready = True
                self._manager.notify("READY=1", "STATUS=running")
                self._history.acknowledge(Path(vitals.read("folder")))
            if not (is_ticking and silence):
                self._manager.ping()
            if silence > max(self._hang_limit, 0.0 if is_ticking else _SLOW_STAGE_LIMIT):
                break
        hung_for = time.monotonic() - heard_at
        if status is None:
            return self._kill(), hung_for
        return status, hung_for if self._is_aborted else None

    def _kill(self) -> int:
        """SIGABRT has the child write its stacks as it dies, even while a call holds the GIL."""
        os.kill(self._child, signal.SIGABRT)
        until = time.monotonic() + _DUMP_WITHIN
        while (status := self._reap()) is None:
            if time.monotonic() > until:
                os.kill(self._child, signal.SIGKILL)
            time.sleep(_POLL)
        return status

    def _reap(self) -> int | None:
        pid, status = os.waitpid(self._child, os.WNOHANG)
        if not pid:
            return None
        self._child = 0
        return os.waitstatus_to_exitcode(status)

    def _wait(self, why: str) -> None:
        if self._is_aborted:
            complain(why)
            return
        delay = back_off(len(self._history.crashes) + self._refusals)
        complain(news := f"{why}; restarting in {delay:g} s")
        self._manager.notify(f"STATUS={news}")
        until = time.monotonic() + delay
        while time.monotonic() < until and not (self._stop_signal or self._is_aborted):
            self._manager.ping()
            time.sleep(_POLL)

    def _receive(self, number: int, _frame: object) -> None:
        if number == signal.SIGABRT:
            self._is_aborted = True
            return
        self._stop_signal = number
        if self._child:
            with suppress(ProcessLookupError):
                os.kill(self._child, number)


def _forbid_core_dumps() -> None:
    """A crash loop would fill the disk with them, and a slow dump keeps the ports open."""
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, resource.getrlimit(resource.RLIMIT_CORE)[1]))


def _exit_as(status: int) -> Exit:
    """The `Exit` with that status. If it is minus a signal's number, die of that signal."""
    if status < 0:
        _forbid_core_dumps()
        with suppress(OSError):  # SIGKILL has no handler to reset.
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    return Exit(status if status >= 0 else FAILED)
