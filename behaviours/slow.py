"""The base class of a leaf whose work takes longer than a tick."""

from abc import abstractmethod
from threading import Event

from py_trees.common import Status

from drivetree.behaviours.components.jobs import SlowJob
from drivetree.behaviours.node import FAILURE, RUNNING, SUCCESS, Leaf, param
from drivetree.world.units import DURATION, Duration


class SlowLeaf(Leaf):
    """Subclass this and write `work`, which runs on a thread of its own while the robot stands.

    SUCCESS when `work` returns; FAILURE, with an alarm, if it raises or takes too long.
    """

    timeout: Duration = param("1 min", above=0, doc="How long the work may take.")
    takes: Duration = param("1 s", at_least=0, doc="How long it takes in a simulation or a test.")
    _job = ""

    @abstractmethod
    def work(self, cancelled: Event) -> object:
        """Return the `result`: a number in SI units, true or false, a text, or None.

        It may read the leaf's parameters, but not the blackboard. It should return soon after
        `cancelled` is set. A replay does not call it.
        """

    def _start(self) -> None:
        """Not in `initialise`, which a subclass may want for itself."""
        jobs = self.board.jobs
        jobs.count += 1
        self._job, self._began, self.feedback_message = (
            f"{self.id}#{jobs.count}",
            self.board.time,
            "",
        )
        jobs.started.append(SlowJob(self._job, str(self.id), self.work, self.takes, self.timeout))

    def update(self) -> Status:
        if self.status is not RUNNING:
            self._start()
        for job, value, problem in self.board.jobs.results:
            if job == self._job:
                self._job = ""
                vars(self)["result"] = value
                return self._fail(problem) if problem else SUCCESS
        if self.board.has_elapsed(self.timeout, self._began):
            return self._fail(f"timed out after {DURATION.show(self.timeout)}")
        return RUNNING

    def stop(self, new_status: Status) -> None:
        self._cancel()
        super().stop(new_status)

    def _cancel(self) -> None:
        if self._job:
            self.board.jobs.cancelled.append(self._job)
            self._job = ""

    def _fail(self, problem: str) -> Status:
        self.feedback_message = problem
        self.board.report(f"{self.name}: {problem}", alarm=True)
        return FAILURE
