"""Probes, which turn what a device sends into rows for `drivetree probe`. None moves a motor."""

import codecs
import os
import re
import select
import sys
import time  # noqa: TID251 (a probe runs outside any mission)
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from math import inf
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from drivetree.hal.devices.ports import serial_port
from drivetree.world.faults import Where, refuse, unknown

PROBES = {
    "gps": "nmea.probe:GPS",
    "compass": "nmea.probe:COMPASS",
    "wind": "nmea.probe:WIND",
    "vedirect": "vedirect.probe:PROBE",
    "create": "create.probe:CREATE_2",
    "create1": "create.probe:CREATE_1",
    "instrument": "instrument.probe:PROBE",
    "toa5": "toa5.probe:PROBE",
    "iridium": "iridium.probe:PROBE",
    "kpc3": "kpc3.probe:PROBE",
}
_CHUNK, _POLL, _LONGEST_REPLY = 4096, 0.1, 2000

Row = Mapping[str, str | float | None]
Warn = Callable[[str], None]


class ByteSource:
    """A port, a pyserial URL, a recording or standard input. Only a port is written to."""

    def __init__(self, name: str, stream: Any, is_port: bool, seconds: float, warn: Warn) -> None:
        self.name, self.is_port, self.warn = name, is_port, warn
        self.bytes_read = 0
        self.failure: OSError | None = None
        self._stream = stream
        self._end = time.monotonic() + seconds

    def chunks(self) -> Iterator[bytes]:
        """Yield bytes until the end, the time limit or Ctrl-C. Silence gives empty chunks."""
        try:
            while time.monotonic() < self._end and (data := self._read()) is not None:
                self.bytes_read += len(data)
                yield data
        except OSError as error:
            self.failure = error
        except KeyboardInterrupt:
            pass
        self._end = -inf

    def text_chunks(self) -> Iterator[bytes]:
        """As `chunks`, but a recording saved as UTF-16 is converted to UTF-8."""
        decoder = None
        for data in self.chunks():
            is_first = len(data) == self.bytes_read and not self.is_port
            if is_first and data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                decoder = codecs.getincrementaldecoder("utf-16")("replace")
            elif is_first:
                data = data.removeprefix(codecs.BOM_UTF8)
            yield decoder.decode(data).encode() if decoder else data

    def line_chunks(self) -> Iterator[bytes]:
        """As `text_chunks`, and a line end after a recording, whose last line may lack one."""
        yield from self.text_chunks()
        if not self.is_port:
            yield b"\n"

    def read_until(self, ending: bytes, seconds: float) -> bytes | None:
        """Read up to the end of the pattern `ending`. None if it does not come in time."""
        reply, deadline = b"", time.monotonic() + seconds
        for data in self.chunks():
            reply = (reply + data)[-_LONGEST_REPLY:]
            if found := re.search(ending, reply):
                return reply[: found.end()]
            if time.monotonic() > deadline:
                break
        return None

    def write(self, data: bytes, pause: float = 0.0) -> None:
        if self.is_port and not self.failure:
            try:
                self._stream.write(data)
            except OSError as error:
                self.failure, self._end = error, -inf
            time.sleep(pause)

    def _read(self) -> bytes | None:
        if self.is_port:
            # Asking for more than is waiting would lose it, should the far end then close.
            return bytes(self._stream.read(min(self._stream.in_waiting, _CHUNK) or 1))
        if not select.select([self._stream], [], [], _POLL)[0]:
            return b""
        return os.read(self._stream.fileno(), _CHUNK) or None


class Probe(NamedTuple):
    """How to read one kind of device, and its usual baud rate."""

    rows: Callable[[ByteSource], Iterator[Row]]
    baud: int
    expected: str  # What it looks for, to name in the message when none is found.
    needs_port: bool = False


def find_probe(device: str) -> Probe:
    if device not in PROBES:
        raise refuse(Where("DEVICE"), unknown("device", device, PROBES))
    probe: Probe = resolve_name(f"drivetree.hal.devices.{PROBES[device]}")
    return probe


@contextmanager
def open_source(name: str, baud: int, seconds: float, warn: Warn) -> Iterator[ByteSource]:
    with ExitStack() as stack:
        try:
            is_port = "://" in name or (name != "-" and Path(name).is_char_device())
            stream: Any = sys.stdin
            if is_port:
                port = serial_port(name, baud, write_timeout=1, timeout=_POLL)
                stream = stack.enter_context(port)
            elif name != "-":
                stream = stack.enter_context(Path(name).open("rb"))
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if number else error
            raise refuse(Where(name), f"cannot open it: {cause}") from None
        yield ByteSource(name, stream, is_port, seconds, warn)
