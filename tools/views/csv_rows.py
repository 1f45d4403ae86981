"""Rows as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from drivetree.hal.devices.probe import Row
from drivetree.tools.output import printable
from drivetree.trees.storage.run_folder import escape_formula
from drivetree.world.units import NUMERAL


def csv_lines(rows: Iterable[Row]) -> Iterator[str]:
    """Yield CSV lines, with a header first and again whenever the columns change."""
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


def _cell(value: str | float | None) -> object:
    return f"{value:z.12g}" if isinstance(value, int | float) else csv_cell(value)


def csv_cell(value: object) -> object:
    """Text is marked so that a spreadsheet does not run it as a formula."""
    is_text = isinstance(value, str) and not re.fullmatch(NUMERAL, value)
    return escape_formula(printable(value)) if is_text else value
