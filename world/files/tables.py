"""Reading CSV tables in the many forms that spreadsheets and people save them."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files.headers import COMMENT, Header, split

_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|average|mean):?", re.IGNORECASE)
# Each language has its own error values, so they are known by their shape: #DIV/0!, #¿NOMBRE?.
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/.]*[!?]|#[^\W\d]/[^\W\d]|#NV|(Err|Fehler):\d{3}")
_BARE_ERROR = re.compile(r"#[^\W\d]{2,}")
_OVERFLOW = re.compile(r"#{2,}")


class Row(NamedTuple):
    """One row of data, with its file and line."""

    where: Where
    cells: list[str]
    """The text of each column, trimmed."""


def read_rows(text: str, header: Header, gappy: Collection[str] = ()) -> Iterator[Row]:
    """The rows under the header, without blank ones and comments.

    A spreadsheet's error value is refused, or in a `gappy` column is read as an empty cell.
    """
    source, width = header.where.source, len(header.headings)
    numbered = islice(enumerate(io.StringIO(text), 1), header.where.line, None)
    for number, line in numbered:
        if line.isspace():
            continue
        where = Where(source, number)
        if line.lstrip().startswith(COMMENT) and not _opens_with_error(line, header):
            _check_comment(line, header, where)
            continue
        cells = _read_record(line, numbered, header.separator, where)
        _clear_errors(cells, header, gappy, where)
        if not any(cells) or (cells[0].startswith(COMMENT) and not any(cells[1:])):
            continue
        if _SUMMARY.fullmatch(cells[0]):
            raise refuse(where, f"{quote(cells[0])} looks like a summary row; remove or rename it")
        if any(cells[width:]):
            raise refuse(
                where,
                f"this row has more cells than the header's {width}; "
                f"put quotes round a value that contains {quote(header.separator)}",
            )
        yield Row(where, cells[:width] + [""] * (width - len(cells)))


def other_cells(header: Header, row: Row) -> dict[str, str]:
    """Those of the columns that were not asked for, by their headings."""
    asked, cells = (
        header.positions.values(),
        enumerate(zip(header.headings, row.cells, strict=True)),
    )
    return {heading: cell for index, (heading, cell) in cells if index not in asked}


def plain_numerals(cell: str) -> str:
    """Normalise a number: a decimal comma, a typographic minus and a leading apostrophe."""
    return re.sub("[−–]", "-", cell.removeprefix("'")).replace(",", ".")


def _read_record(
    first: str, rest: Iterator[tuple[int, str]], separator: str, where: Where
) -> list[str]:
    """The cells of the record that starts with `first`. A quoted cell may go on into `rest`."""

    def lines() -> Iterator[str]:
        yield first
        for _, line in rest:
            yield line
        raise csv.Error

    try:
        cells = next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise refuse(where, "a quote opened here is never closed, or a cell is too long") from None
    return [cell.strip() for cell in cells]


def _is_error(cell: str, cells: list[str]) -> bool:
    """Alone on its line, `########` and `#TODO` are comments. Beside values, they are not."""
    if _ERROR.fullmatch(cell):
        return True
    if not cell.startswith("#") or not any(each.strip() for each in cells[1:]):
        return False
    return bool(_OVERFLOW.fullmatch(cell) or (cell.isupper() and _BARE_ERROR.fullmatch(cell)))


def _opens_with_error(line: str, header: Header) -> bool:
    cells = split(line, header.separator)
    return _is_error(cells[0].strip(), cells)


def _clear_errors(cells: list[str], header: Header, gappy: Collection[str], where: Where) -> None:
    """Refuse error values in the first cell and the columns asked for, or make gaps of them."""
    names = {0: "the first cell"} | {index: name for name, index in header.positions.items()}
    for index in [each for each in names if each < len(cells) and _is_error(cells[each], cells)]:
        found = f"{names[index]} is {quote(cells[index])}"
        if _OVERFLOW.fullmatch(cells[index]):
            raise refuse(where, f"{found}: the spreadsheet's column was too narrow; widen it")
        if names[index] not in gappy:
            raise refuse(where, f"{found}, a spreadsheet's error value; mend it or remove the row")
        cells[index] = ""


def _check_comment(line: str, header: Header, where: Where) -> None:
    """A row named `#1` must not vanish as a comment."""
    if (
        0 not in header.positions.values()
        and re.match(r"\s*#\S", line)
        and len(split(line, header.separator)) == len(header.headings)
    ):
        raise refuse(
            where, "is this a comment or a row? Put a space after '#', or quote the first cell"
        )
