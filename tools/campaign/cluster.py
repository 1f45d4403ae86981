"""Getting a Dask cluster, and getting runs done on it."""

import json
import logging
import os
import signal
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from multiprocessing import resource_tracker
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any
from uuid import uuid4

import dask
from distributed import Client, KilledWorker, LocalCluster
from distributed.comm import get_address_host_port

from drivetree.tools.campaign.plan import Job, Plan
from drivetree.tools.campaign.worker import Result, pack
from drivetree.trees.engine.keyframes import build
from drivetree.world.faults import InputError, Where, refuse

_KILLED = "the run crashed the process that ran it"
_CONNECTING_S = 10
_LOOK_S, _COUNT_S = 0.1, 1.0
_QUEUED_PER_WORKER = 3
_THREAD_LIMITS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_LOCAL = {
    "distributed.scheduler.allowed-failures": 1,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "30s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.nanny.pre-spawn-environ": dict.fromkeys(_THREAD_LIMITS, 1),
}


@contextmanager
def connected(scheduler: str | None, workers: int) -> Iterator[Any]:
    """A client of the `scheduler`, or else of so many `workers` started on loopback."""
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        address = scheduler or _start_local(stack, workers)
        try:
            get_address_host_port(address)  # A client is slow to refuse a malformed address.
            client = Client(address, timeout=_CONNECTING_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise refuse(Where("--scheduler"), f"cannot connect: {error}") from None
        stack.callback(client.close)
        if scheduler:
            _check_builds(client)
        yield client


class Runner:
    """Submits runs to Dask a few at a time, so that the scheduler never holds a million."""

    def __init__(self, client: Any, plan: Plan, should_stop: Callable[[], bool]) -> None:
        self._client, self._plan, self._should_stop = client, plan, should_stop
        self._sources: Any = None
        self._killed = plan.result_type(plan.crash, _KILLED)
        self.workers = 0
        self._counted_at = -_COUNT_S

    def results(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Result] | None]:
        """Each run as it finishes, and None now and then while none does."""
        suspects = []
        for news in self._attempt(iter(jobs)):
            if news and news[1] is self._killed:
                suspects.append(news[0])
            else:
                yield news
        # Dask fails every run that a dead worker held. Running each alone finds the cause.
        for job in suspects:
            yield from self._attempt(iter([job]))

    def _attempt(self, jobs: Iterator[Job]) -> Iterator[tuple[Job, Result] | None]:
        pending: dict[Any, Job] = {}
        done = SimpleQueue[Any]()
        if self._sources is None or self._sources.status == "error":
            # A task, not scattered data, so that it outlives the worker that holds it.
            packed = pack(self._plan.sources)
            self._sources = self._client.submit(bytes, packed, key=f"sources-{uuid4().hex}")
        while not self._should_stop():
            room = _QUEUED_PER_WORKER * max(1, self._count_workers()) - len(pending)
            for job in islice(jobs, max(0, room)):
                future = self._submit(job)
                pending[future] = job
                future.add_done_callback(done.put)
            if not pending:
                return
            try:
                future = done.get(timeout=_LOOK_S)
                result = self._result_of(future)
            except Empty:
                yield None
            else:
                yield pending.pop(future), result

    def _submit(self, job: Job) -> Any:
        arguments = self._sources, json.dumps(self._plan.settings_of(job)), job.seed, build()
        function, more = self._plan.task(job)
        return self._client.submit(function, *arguments, *more, key=f"run-{uuid4().hex}")

    def _result_of(self, future: Any) -> Any:
        while not self._should_stop():
            try:
                return self._plan.result_type(*future.result(timeout=_COUNT_S))
            except TimeoutError:
                continue  # Its worker died holding the result, and Dask is making it again.
            except KilledWorker:
                return self._killed
            except Exception as error:
                raise self._broken(error) from None
        raise Empty

    def _count_workers(self) -> int:
        if self._client.status != "running":
            raise self._broken(None)
        if monotonic() - self._counted_at >= _COUNT_S:
            try:
                self.workers, self._counted_at = len(self._client.nthreads()), monotonic()
            except OSError as error:
                raise self._broken(error) from None
        return self.workers

    def _broken(self, error: Exception | None) -> InputError:
        if self._client.status != "running":
            return refuse(Where("--scheduler"), "the connection was lost")
        return refuse(Where("cluster"), f"a worker could not do its part: {error}")


def _start_local(stack: ExitStack, workers: int) -> str:
    stack.enter_context(dask.config.set(_LOCAL))
    scratch = stack.enter_context(TemporaryDirectory(prefix="drivetree-dask-"))
    stack.enter_context(dask.config.set({"temporary-directory": scratch}))
    with _ctrl_c_blocked():
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        stack.callback(cluster.close)
    return str(cluster.scheduler_address)


def _check_builds(client: Any) -> None:
    """Refuse workers with another build of drivetree. Each run checks those that join later."""
    try:
        builds = client.run(build, on_error="return")
    except Exception as error:
        raise refuse(Where("--scheduler"), f"cannot ask the workers' versions: {error}") from None
    for worker, found in sorted(builds.items()):
        if found != build() and not isinstance(found, OSError):  # That one has just left.
            has = f"drivetree {found}" if isinstance(found, str) else f"no drivetree ({found})"
            problem = f"the worker at {worker} has {has}, and this is {build()}"
            raise refuse(Where("--scheduler"), f"{problem}; install the same on every machine")


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what is routine here, such as a worker that leaves."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logging.disable(before)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Processes started within this block ignore Ctrl-C, which a terminal sends to them all."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # It unblocks signals as it starts.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
