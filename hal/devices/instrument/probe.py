"""The probe of a serial instrument: a row for each line."""

from collections.abc import Iterator

from drivetree.hal.devices.instrument.driver import LONGEST_RECORD
from drivetree.hal.devices.probe import ByteSource, Probe, Row
from drivetree.hal.link.frames import LineReader


def _rows(source: ByteSource) -> Iterator[Row]:
    lines = LineReader(LONGEST_RECORD)
    for data in source.line_chunks():
        yield from ({"record": line} for line in lines.feed(data) if line.strip())


PROBE = Probe(_rows, 9600, "line")
