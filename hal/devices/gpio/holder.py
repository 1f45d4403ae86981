"""The process that holds GPIO output lines, as a dead man's switch.

Linux gives a line to one holder at a time, so the watchdog could not take it from a frozen run.
This process holds it in the run's place, and makes it safe when the run falls silent or is gone.

Its standard input brings a line of 0s and 1s for each setting. It answers each with an empty
line, or with an error. It is run as a script and imports nothing of drivetree, to start quickly.
"""

import json
import os
import select
import signal
import sys
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

PATIENCE = 0.35
"""Seconds of silence after which the lines are made safe. It is the same as the watchdog's."""


class GpioLine(NamedTuple):
    """One line of a chip. It is an output if it has a safe value, and otherwise an input."""

    number: int
    inverted: bool = False
    safe: bool | None = None
    bias: str = "as_is"
    debounce: float = 0.0


class LineRequest:
    """Sole use of some lines, through gpiod 2. Outputs start at their safe values."""

    def __init__(self, chip: str, lines: Sequence[GpioLine]) -> None:
        try:
            import gpiod
            from gpiod.line import Bias, Direction, Value
        except ImportError:
            raise OSError("GPIO needs the gpiod package: pip install 'drivetree[gpio]'") from None
        self._values: Mapping[bool, Any] = {True: Value.ACTIVE, False: Value.INACTIVE}
        self._numbers = [line.number for line in lines]
        config: dict[Any, Any] = {
            line.number: gpiod.LineSettings(
                direction=Direction.INPUT if line.safe is None else Direction.OUTPUT,
                active_low=line.inverted,
                bias=Bias[line.bias.upper()],
                debounce_period=timedelta(seconds=line.debounce),
                output_value=self._values[bool(line.safe)],
            )
            for line in lines
        }
        try:
            self._request = gpiod.request_lines(chip, config, "drivetree")
        except (OSError, ValueError) as error:
            numbers, cause = ", ".join(map(str, config)), getattr(error, "strerror", None) or error
            raise OSError(f"cannot take line {numbers} of {chip}: {cause}") from None

    def get(self) -> list[bool]:
        return [each == self._values[True] for each in self._request.get_values(self._numbers)]

    def set(self, values: Sequence[bool]) -> None:
        levels = (self._values[each] for each in values)
        self._request.set_values(dict(zip(self._numbers, levels, strict=True)))

    def release(self) -> None:
        self._request.release()


def hold(run: int, chip: str, lines: Sequence[GpioLine], keeps_through_hang: bool) -> None:
    """Obey the process `run` until it has gone, and leave the lines safe."""
    request, safe = LineRequest(chip, lines), [bool(line.safe) for line in lines]
    try:
        os.write(1, b"\n")
        # A child of the run may keep the pipe open after the run has gone.
        while os.getppid() == run:
            if not select.select([0], [], [], PATIENCE)[0]:
                if not keeps_through_hang:
                    request.set(safe)
            elif setting := os.read(0, 4096).decode().strip():
                request.set([digit == "1" for digit in setting])
                os.write(1, b"\n")
            else:
                return
    finally:
        request.set(safe)
        request.release()


def main() -> None:
    # A service manager signals every process of the run, and this one must outlast the run.
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGABRT):
        signal.signal(each, signal.SIG_IGN)
    sys.path[:], run, chip, lines, keeps_through_hang = json.loads(sys.argv[1])
    try:
        hold(run, chip, [GpioLine(*line) for line in lines], keeps_through_hang)
    except BrokenPipeError:
        pass
    except OSError as error:
        os.write(1, f"{error}\n".encode())


if __name__ == "__main__":
    main()
