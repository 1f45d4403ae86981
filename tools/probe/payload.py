"""The payload's records, as the robot would take them."""

import csv
from collections.abc import Iterator

from drivetree.hal.devices.payload.table import Table
from drivetree.hal.link.frames import Lines
from drivetree.tools.output import complain
from drivetree.tools.probe.sensors import Row
from drivetree.tools.probe.source import ByteSource
from drivetree.world.faults import Where, refuse

_LONGEST_RECORD = 1000
_LONGEST_ROW = 32_768


def instrument(source: ByteSource) -> Iterator[Row]:
    lines = Lines(_LONGEST_RECORD)
    for data in _ended(source):
        yield from ({"record": line} for line in lines.feed(data) if line.strip())


def toa5(source: ByteSource) -> Iterator[Row]:
    table, rest, number = Table(), b"", 0
    for data in _ended(source):
        *lines, rest = (rest + data).split(b"\n")
        for line in lines:
            number += 1
            try:
                record = table.read(line, number)
            except ValueError as error:
                complain(f"{source.name}:{number}: skipped: {error}")
                continue
            if table.fault:
                raise refuse(Where(source.name), table.fault)
            if record is not None:
                yield dict(zip(table.names, next(csv.reader([record])), strict=True))
        if len(rest) > _LONGEST_ROW:
            raise refuse(Where(source.name, number + 1), f"a row is over {_LONGEST_ROW} bytes")


def _ended(source: ByteSource) -> Iterator[bytes]:
    """A recording's last line may lack its end. A port's is merely unfinished."""
    yield from source.text_chunks()
    if not source.is_port:
        yield b"\n"
