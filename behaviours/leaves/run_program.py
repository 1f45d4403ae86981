"""Running another program, such as a camera's."""

import os
import signal
import subprocess
from contextlib import suppress
from tempfile import TemporaryFile
from threading import Event
from typing import IO, ClassVar, NewType

from drivetree.behaviours.node import param
from drivetree.behaviours.slow import SlowLeaf

CommandLine = NewType("CommandLine", list[str])
"""A program and its arguments. No shell ever sees them."""
_POLL, _GRACE = 0.02, 2.0
_TAIL = 2000
"""Bytes of its output in which to look for the last line."""


class RunProgram(SlowLeaf):
    """Run a program and wait for it. The last line that it prints is the result, for `into`.

    SUCCESS if it exits with 0; otherwise FAILURE, with an alarm. A halt or a time-out kills it.

    Example: `run_program: {command: gphoto2 --capture-image, takes: 3 s}`
    """

    _reads_result: ClassVar = True
    result: str
    command: CommandLine = param(doc="The program and its arguments. No shell is used.")
    pretend: str | None = param(None, doc="In a simulation or a test, give this and run nothing.")

    def work(self, cancelled: Event) -> str:
        if self.pretend is not None and self._is_rehearsal:
            return self.pretend
        # Files, since a pipe would fill up, or be held open by the program's own children.
        with TemporaryFile() as output, TemporaryFile() as errors:
            process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )
            while process.poll() is None:
                if cancelled.wait(_POLL):
                    _kill(process)
            if process.returncode:
                said = _last_line(errors) or _last_line(output)
                raise RuntimeError(f"exit status {process.returncode}" + f": {said}" * bool(said))
            return _last_line(output)

    def initialise(self) -> None:
        self._is_rehearsal = self.board.jobs.is_rehearsal


def _kill(process: subprocess.Popen[bytes]) -> None:
    """With all that it has started. It gets a moment to release its device."""
    if not hasattr(os, "killpg"):
        process.kill()
        return
    with suppress(ProcessLookupError, subprocess.TimeoutExpired):
        os.killpg(process.pid, signal.SIGTERM)
        process.wait(_GRACE)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def _last_line(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL))
    return "".join(file.read().decode(errors="replace").strip().splitlines()[-1:]).strip()
