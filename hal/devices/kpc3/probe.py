"""The probe of a KPC-3+. Its questions neither transmit nor change a setting."""

from collections.abc import Iterator

from drivetree.hal.devices.modem.probe import query
from drivetree.hal.devices.probe import ByteSource, Probe, Row

_QUESTIONS = {"VERSION": "version", "MYCALL": "call sign", "CONNECT": "link"}
"""With no callsign after it, CONNECT only reports the link's state."""


def _rows(source: ByteSource) -> Iterator[Row]:
    source.write(b"\x03")  # Ctrl-C leaves converse mode.
    source.read_until(rb"cmd:", 1.0)
    return query(source, _QUESTIONS, rb"cmd:", wait=3.0)


PROBE = Probe(_rows, 9600, "answer from a KPC-3+", needs_port=True)
