"""GPIO output lines that go back to their safe values whatever becomes of the run."""

import json
import os
import select
import subprocess
import sys
from collections.abc import Sequence

from drivetree.hal.devices.gpio import holder
from drivetree.hal.devices.gpio.holder import GpioLine, LineRequest

_START_WITHIN = 9.0
_ANSWER_WITHIN = 0.3


class OutputLines:
    """The run's end of a holder process. Set the lines often, or the holder makes them safe."""

    def __init__(self, chip: str, lines: Sequence[GpioLine], *, keeps_through_hang: bool) -> None:
        self._chip, self._lines, self._keeps = chip, lines, keeps_through_hang
        self._process: subprocess.Popen[bytes] | None = None

    def open(self) -> None:
        brief = [list(map(str, sys.path)), os.getpid(), self._chip, self._lines, self._keeps]
        # In a session of its own, no signal to the run's group reaches it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", holder.__file__, json.dumps(brief)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._exchange(b"", _START_WITHIN)

    def set(self, values: Sequence[bool]) -> None:
        """Return once the lines have these values. After an `OSError`, they have no holder."""
        self._exchange(b"".join(b"%d" % each for each in values) + b"\n", _ANSWER_WITHIN)

    def make_safe(self) -> None:
        """Through the holder, or if there is none, by taking the lines for a moment."""
        if self._process:
            self.set([bool(line.safe) for line in self._lines])
        else:
            LineRequest(self._chip, self._lines).release()

    def close(self) -> None:
        if self._process:
            self.make_safe()
            self._end()

    def _exchange(self, data: bytes, wait: float) -> None:
        assert self._process
        assert self._process.stdin
        assert self._process.stdout
        answers, answer = self._process.stdout, b""
        try:
            self._process.stdin.write(data)
            answer = answers.read(4096) if select.select([answers], [], [], wait)[0] else b""
        except BrokenPipeError:
            pass
        if answer != b"\n":
            self._end()
            problem = answer.decode(errors="replace").strip()
            raise OSError(problem or "the process that holds its output lines has failed")

    def _end(self) -> None:
        """The kernel releases the lines as the holder dies."""
        process, self._process = self._process, None
        assert process
        with process:
            process.kill()
