"""A modem's state, from questions that neither dial, transmit nor change a setting."""

import re
import time
from collections.abc import Iterator, Mapping

from drivetree.tools.probe.sensors import Row
from drivetree.tools.probe.source import ByteSource

_IRIDIUM = {
    "AT+CGMM": "model",
    "AT+CGSN": "IMEI",
    "AT+CSQ": "signal, 0 to 5",
    "AT+CREG?": "registration for calls",
    "AT+SBDS": "message buffers",
}
_KPC3 = {"VERSION": "version", "MYCALL": "call sign", "CONNECT": "link"}
"""With no call sign after it, CONNECT only reports."""
_TO_COMMAND_MODE = b"\x03"
_LONGEST_REPLY = 2000


def iridium(source: ByteSource) -> Iterator[Row]:
    # Measuring the signal can take a modem ten seconds.
    return _interview(source, _IRIDIUM, rb"[\r\n](OK|ERROR)\r", patience=12.0)


def kpc3(source: ByteSource) -> Iterator[Row]:
    source.write(_TO_COMMAND_MODE)
    _listen(source, rb"cmd:", 1.0)
    return _interview(source, _KPC3, rb"cmd:", patience=3.0)


def _interview(
    source: ByteSource, questions: Mapping[str, str], ending: bytes, patience: float
) -> Iterator[Row]:
    for command, meaning in questions.items():
        source.write(command.encode() + b"\r")
        if (reply := _listen(source, ending, patience)) is None:
            return
        lines = (line.strip() for line in reply.decode(errors="replace").splitlines())
        answer = "; ".join(line for line in lines if line not in ("", command, "OK", "cmd:"))
        yield {"item": meaning, "command": command, "reply": re.sub(r"^\+[A-Z]+: *", "", answer)}


def _listen(source: ByteSource, ending: bytes, seconds: float) -> bytes | None:
    reply, deadline = b"", time.monotonic() + seconds
    for data in source.chunks():
        reply = (reply + data)[-_LONGEST_REPLY:]
        if found := re.search(ending, reply):
            return reply[: found.end()]
        if time.monotonic() > deadline:
            break
    return None
