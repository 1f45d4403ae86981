"""The probe of a TOA5 table: its rows, as the driver reads them."""

import csv
from collections.abc import Iterator

from drivetree.hal.devices.probe import ByteSource, Probe, Row
from drivetree.hal.devices.toa5.codec import LONGEST_ROW, Toa5Parser
from drivetree.world.faults import Where, refuse


def _rows(source: ByteSource) -> Iterator[Row]:
    parser, rest, number = Toa5Parser(), b"", 0
    for data in source.line_chunks():
        *lines, rest = (rest + data).split(b"\n")
        for line in lines:
            number += 1
            try:
                record = parser.read(line, number)
            except ValueError as error:
                source.warn(f"{source.name}:{number}: skipped: {error}")
                continue
            if parser.fault:
                raise refuse(Where(source.name), parser.fault)
            if record is not None:
                yield dict(zip(parser.names, next(csv.reader([record])), strict=True))
        if len(rest) > LONGEST_ROW:
            raise refuse(Where(source.name, number + 1), f"a row is over {LONGEST_ROW} bytes")


PROBE = Probe(_rows, 9600, "row")
