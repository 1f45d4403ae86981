"""The devices that can be probed, and their rows as CSV."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from drivetree.hal.devices.create.codec import BAUD
from drivetree.tools.output import printable
from drivetree.tools.probe import create, modems, payload, sensors
from drivetree.tools.probe.sensors import Row
from drivetree.tools.probe.source import ByteSource
from drivetree.trees.storage.run_folder import as_text
from drivetree.world.units import NUMERAL


class Probe(NamedTuple):
    rows: Callable[[ByteSource], Iterator[Row]]
    baud: int
    sought: str
    """What a source with no rows lacks."""
    needs_port: bool = False


DEVICES = {
    "gps": Probe(sensors.gps, 4800, "valid fix"),
    "compass": Probe(sensors.compass, 4800, "heading"),
    "wind": Probe(sensors.wind, 4800, "valid wind"),
    "vedirect": Probe(sensors.vedirect, 19200, "sound VE.Direct block"),
    "create": Probe(partial(create.create, model=2), BAUD[2], "sensor frame"),
    "create1": Probe(partial(create.create, model=1), BAUD[1], "sensor frame"),
    "instrument": Probe(payload.instrument, 9600, "line"),
    "toa5": Probe(payload.toa5, 9600, "row"),
    "iridium": Probe(modems.iridium, 19200, "answer from a modem", needs_port=True),
    "kpc3": Probe(modems.kpc3, 9600, "answer from a KPC-3+", needs_port=True),
}


def csv_lines(rows: Iterable[Row]) -> Iterator[str]:
    """A header comes first, and again whenever the columns change."""
    columns: list[str] = []
    for row in rows:
        if list(row) != columns:
            columns = list(row)
            yield _line(columns)
        yield _line(row.values())


def _line(values: Iterable[str | float | None]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, values))
    return line.getvalue()


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return value if re.fullmatch(NUMERAL, value) else as_text(printable(value))
    return "" if value is None else f"{value:z.12g}"
