"""The threads that do slow leaves' work, and put each result into a later tick's readings."""

from math import isfinite
from threading import Event, Lock, Thread

from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.behaviours.components.jobs import Jobs, SlowJob
from drivetree.hal.interface import Timing
from drivetree.hal.readings import JobResult, Readings

LONGEST_RESULT = 10_000
_LAST_WAIT = 3.0
"""Seconds for cancelled work to end when the engine closes."""


class RunningJob:
    """One job on its thread."""

    def __init__(self, job: SlowJob, now: float, turn: Lock) -> None:
        self.job, self.due = job, now + job.takes - TIME_TOLERANCE
        self.cancelled = Event()
        self.result: JobResult | None = None
        self.thread = Thread(target=self._work, args=(turn,), name=job.id, daemon=True)
        self.thread.start()

    def _work(self, turn: Lock) -> None:
        """Work that was cancelled may still be using the device, so this waits for its end."""
        while not turn.acquire(timeout=0.05):
            if self.cancelled.is_set():
                return
        try:
            if not self.cancelled.is_set():
                self.result = JobResult(self.job.id, _plain(self.job.function(self.cancelled)))
        except BaseException as error:
            problem = (
                str(error) if type(error) is RuntimeError else f"{type(error).__name__}: {error}"
            )
            self.result = JobResult(self.job.id, None, problem[:LONGEST_RESULT] or "it failed")
        finally:
            turn.release()


class Workers:
    """Where time is simulated, a result comes when its job says, and the tick waits for it then."""

    def __init__(self, jobs: Jobs, timing: Timing) -> None:
        self._jobs, self._timing = jobs, timing
        self.running: dict[str, RunningJob] = {}
        self._turns: dict[str, Lock] = {}
        self._abandoned: list[Thread] = []
        jobs.is_rehearsal = timing == "simulated"

    def dispatch(self, now: float) -> None:
        """Start and cancel what the leaves have asked."""
        jobs = self._jobs
        for job in jobs.started:
            if self._timing != "recorded" and job.id not in jobs.cancelled:
                self.running[job.id] = RunningJob(
                    job, now, self._turns.setdefault(job.owner, Lock())
                )
        for name in jobs.cancelled:
            self._cancel(name)
        jobs.started.clear()
        jobs.cancelled.clear()

    def add_results(self, readings: Readings) -> Readings:
        results = []
        for name, each in list(self.running.items()):
            if self._timing == "simulated":
                if readings.time < each.due:
                    continue
                each.thread.join(each.job.timeout)
                late = JobResult(name, None, f"timed out after {each.job.timeout:g} s of real time")
                each.result = each.result or late
            if result := each.result:
                results.append(result)
                self._cancel(name)
        return readings._replace(results=tuple(results)) if results else readings

    def close(self) -> None:
        for name in list(self.running):
            self._cancel(name)
        for thread in self._abandoned[-3:]:
            thread.join(_LAST_WAIT)

    def _cancel(self, name: str) -> None:
        if each := self.running.pop(name, None):
            each.cancelled.set()
            self._abandoned = [it for it in (*self._abandoned, each.thread) if it.is_alive()]


def _plain(value: object) -> bool | float | str | None:
    """As a recording holds it."""
    value = value.item() if getattr(value, "shape", None) == () else value  # type: ignore[attr-defined]
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int | float) and isfinite(value):
        return float(value)
    if isinstance(value, str) and len(value) <= LONGEST_RESULT:
        return value.encode(errors="replace").decode()
    wanted = f"a finite number, true or false, up to {LONGEST_RESULT} characters, or None"
    raise RuntimeError(f"its work must return {wanted}")
