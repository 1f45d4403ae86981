"""A stand-in for gpiod 2 that several processes can share. A chip is a folder.

Each line is a file of `time level` rows. As in the kernel, one request at a time has a line, and
a process's requests end with it. A released line keeps its level, which is the worst case.
"""

import errno
import fcntl
import os
import time
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from gpiod.line import Bias, Direction, Value


@dataclass
class LineSettings:
    direction: Direction = Direction.AS_IS
    bias: Bias = Bias.AS_IS
    active_low: bool = False
    debounce_period: timedelta = timedelta()
    output_value: Value = Value.INACTIVE


def history(chip, line):
    file = Path(chip, str(line))
    rows = file.read_text().split("\n")[:-1] if file.exists() else []
    return [(float(when), int(level)) for when, level in map(str.split, rows)]


def drive(chip, line, level):
    if [each for _, each in history(chip, line)[-1:]] != [level]:
        with Path(chip, str(line)).open("a") as file:
            file.write(f"{time.monotonic()} {int(level)}\n")


class LineRequest:
    def __init__(self, chip, config):
        self._chip, self._config = chip, config
        with ExitStack() as locks:
            for line in config:
                lock = locks.enter_context(Path(chip, f"{line}.holder").open("a"))
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise OSError(errno.EBUSY, os.strerror(errno.EBUSY)) from None
                Path(lock.name).write_text(str(os.getpid()))
            self.release = locks.pop_all().close
        for line, settings in config.items():
            if settings.direction is Direction.OUTPUT:
                self.set_values({line: settings.output_value})

    def set_values(self, values):
        for line, value in values.items():
            assert self._config[line].direction is Direction.OUTPUT
            drive(self._chip, line, (value is Value.ACTIVE) != self._config[line].active_low)

    def get_values(self, lines):
        return [Value.ACTIVE if self._is_active(line) else Value.INACTIVE for line in lines]

    def _is_active(self, line):
        settings, now = self._config[line], time.monotonic()
        level, rows = settings.bias is Bias.PULL_UP, history(self._chip, line)
        for (began, driven), (ended, _) in zip(rows, [*rows[1:], (now, 0)], strict=False):
            if ended - began >= settings.debounce_period.total_seconds():
                level = driven
        return bool(level) != settings.active_low


def request_lines(path, config, consumer=None):
    return LineRequest(path, config)
