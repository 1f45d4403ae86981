"""Where a probe's bytes come from: a port, a pyserial URL, a recording or standard input."""

import codecs
import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import inf
from pathlib import Path
from typing import Any

from drivetree.world.faults import Where, refuse

_CHUNK = 4096
_POLL = 0.1


class ByteSource:
    """Only a port can be written to."""

    def __init__(self, name: str, stream: Any, is_port: bool, seconds: float | None) -> None:
        self.name, self.is_port = name, is_port
        self.bytes_read = 0
        self.failure: OSError | None = None
        self._stream = stream
        self._end = inf if seconds is None else time.monotonic() + seconds

    def chunks(self) -> Iterator[bytes]:
        """Until the end, the time limit or Ctrl-C. A quiet moment gives an empty chunk."""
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
        """The same, but a recording that Windows saved as UTF-16 comes as UTF-8."""
        decoder = None
        for data in self.chunks():
            is_first = len(data) == self.bytes_read and not self.is_port
            if is_first and data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                decoder = codecs.getincrementaldecoder("utf-16")("replace")
            elif is_first:
                data = data.removeprefix(codecs.BOM_UTF8)
            yield decoder.decode(data).encode() if decoder else data

    def write(self, data: bytes) -> None:
        if self.is_port and not self.failure:
            try:
                self._stream.write(data)
            except OSError as error:
                self.failure, self._end = error, -inf

    def _read(self) -> bytes | None:
        if self.is_port:
            # Asking for more than is waiting would lose it, should the far end then close.
            return bytes(self._stream.read(min(self._stream.in_waiting, _CHUNK) or 1))
        if not select.select([self._stream], [], [], _POLL)[0]:
            return b""
        return os.read(self._stream.fileno(), _CHUNK) or None


@contextmanager
def open_source(name: str, baud: int, seconds: float | None) -> Iterator[ByteSource]:
    import serial

    with ExitStack() as stack:
        try:
            is_port = "://" in name or (name != "-" and Path(name).is_char_device())
            stream: Any = sys.stdin
            if is_port:
                port = serial.serial_for_url(name, baud, timeout=_POLL, write_timeout=1)
                stream = stack.enter_context(port)
            elif name != "-":
                stream = stack.enter_context(Path(name).open("rb"))
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if number else error
            raise refuse(Where(name), f"cannot open it: {cause}") from None
        yield ByteSource(name, stream, is_port, seconds)
