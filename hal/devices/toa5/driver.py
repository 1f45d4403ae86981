"""The driver that follows a TOA5 file while a logger's software writes it."""

import stat
from math import inf
from typing import BinaryIO

from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.toa5.codec import LONGEST_ROW, Toa5Parser
from drivetree.hal.readings import PayloadSample, Record
from drivetree.hal.robot import Robot
from drivetree.world.files.models import FilePath, Model

_PERIOD = 0.5
_MOST_WAITING = 500  # Records. Further rows wait in the file, so none is lost.
_FINGERPRINT = 2048  # Bytes kept from each end of what was read, to detect a replaced file.


class Toa5Settings(Model):
    """A TOA5 file whose new rows are the payload's records."""

    file: FilePath
    """The file that the logger's software writes."""
    columns: tuple[str, ...] = ()
    """What to send after TIMESTAMP and RECORD. By default, every column."""
    switched: bool = False
    """Whether a `switch` device powers the logger. If not, it counts as always powered."""


class Toa5Driver(Driver[Toa5Settings]):
    """Makes a record of each new row. The file may be truncated, replaced or removed at will."""

    settings_model = Toa5Settings

    def __init__(self, settings: Toa5Settings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self.provides = () if settings.switched else ("payload",)
        self._parser = Toa5Parser(settings.columns)
        self._initial_size: int | None = None  # Rows that were there at the start are not sent.
        self._due = -inf
        self._rewind()

    def has_answered(self) -> bool:
        return self._parser.is_readable

    def open(self, now: float) -> None:
        self._due = now

    def step(self, now: float) -> None:
        if now < self._due:
            return
        self._due = now + _PERIOD
        path = self.settings.file
        try:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):  # Opening a pipe could block for ever.
                raise OSError(0, "not an ordinary file")
            if self._initial_size is None:
                self._initial_size = status.st_size
            with path.open("rb") as file:
                self._follow(file, now)
        except OSError as error:
            self.problem = f"{path}: {error.strerror}"
            return
        fault = self._parser.fault or self._damage
        if not fault and not self._parser.is_readable:
            fault = "it lacks a TOA5 table's four header lines, each ended by LF or CR LF"
        self.problem = f"{path}: {fault}" if fault else ""
        if self.provides and self._parser.is_readable:
            self.publish(PayloadSample(now, powered=True))

    def _rewind(self) -> None:
        self._offset = self._line = 0
        self._head = self._tail = b""
        self._damage, self._is_mid_line = "", False
        self._parser.restart()

    def _follow(self, file: BinaryIO, now: float) -> None:
        head = file.read(len(self._head))
        file.seek(self._offset - len(self._tail))
        if (head, file.read(len(self._tail))) != (self._head, self._tail):
            self._rewind()
            file.seek(0)
            self._initial_size = 0
        data = file.read(LONGEST_ROW)
        *lines, rest = data.split(b"\n")
        if len(data) == LONGEST_ROW:
            self._due = now
        if len(rest) == LONGEST_ROW:
            self._damage = f"line {self._line + 1} was skipped: it is over {LONGEST_ROW} bytes"
            self._is_mid_line = True
            self._consume(rest)
        for line in lines:
            if len(self.records) >= _MOST_WAITING:
                self._due = now
                break
            self._consume(line + b"\n")
            self._line += 1
            if not self._is_mid_line:
                self._read(line, now)
            self._is_mid_line = False

    def _consume(self, data: bytes) -> None:
        self._offset += len(data)
        self._head += data[: _FINGERPRINT - len(self._head)]
        self._tail = (self._tail + data)[-_FINGERPRINT:]

    def _read(self, line: bytes, now: float) -> None:
        is_old = self._offset <= (self._initial_size or 0)
        try:
            text = self._parser.read(line, self._line)
        except ValueError as error:
            if not is_old:
                self._damage = f"line {self._line} was skipped: {error}"
            return
        if text is not None and not is_old:
            self._damage = ""
            self.records.append(Record(now, text))
