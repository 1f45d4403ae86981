"""Reading CSV tables in the many forms that spreadsheets and people save them."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files.text import read_text

MAX_LINES_TO_HEADER = 100

_SEPARATORS = ",;\t|"
_COMMENT = ("#", "//")
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|average|mean):?", re.IGNORECASE)
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)', re.IGNORECASE)
# Each language has its own error values, so they are known by their shape: #DIV/0!, #¿NOMBRE?.
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/.]*[!?]|#[^\W\d]/[^\W\d]|#NV|(Err|Fehler):\d{3}")
_BARE_ERROR = re.compile(r"#[^\W\d]{2,}")
_OVERFLOW = re.compile(r"#{2,}")
_NO_UNITS: Mapping[str, str] = MappingProxyType({})


class Row(NamedTuple):
    """One row of data, with its file and line."""

    where: Where
    cells: dict[str, str]
    """The text of each column asked for, trimmed."""


class _Header(NamedTuple):
    """The header row, and the index of each column asked for."""

    line: int
    separator: str
    width: int
    positions: dict[str, int]


def read_table(
    path: Path,
    columns: Mapping[str, str],
    limit: int,
    units: Mapping[str, str] = _NO_UNITS,
    gappy: Collection[str] = (),
) -> Iterator[Row]:
    """The rows of a file of at most `limit` bytes; see `parse_table`."""
    return parse_table(read_text(path, limit), str(path), columns, units, gappy)


def parse_table(
    text: str,
    source: str,
    columns: Mapping[str, str],
    units: Mapping[str, str] = _NO_UNITS,
    gappy: Collection[str] = (),
) -> Iterator[Row]:
    """The rows under the first line that has all the `columns`.

    Each column has a regular expression for its heading, which is matched in lower case with
    single spaces for punctuation: `Lat_(deg)` is `lat deg`. A first row that matches `units` in
    the same way is skipped. A spreadsheet's error value is refused, or in a `gappy` column is
    read as an empty cell.
    """
    rows = _rows(text, source, columns, gappy)
    for first in islice(rows, 1):
        if not units or not all(re.fullmatch(units[n], _words(first.cells[n])) for n in units):
            yield first
    yield from rows


def _rows(
    text: str, source: str, columns: Mapping[str, str], gappy: Collection[str]
) -> Iterator[Row]:
    lines = io.StringIO(text)
    header = _find_header(list(islice(lines, MAX_LINES_TO_HEADER)), source, columns)
    lines.seek(0)
    numbered = islice(enumerate(lines, 1), header.line, None)
    for number, line in numbered:
        if line.isspace():
            continue
        where = Where(source, number)
        if line.lstrip().startswith(_COMMENT) and not _opens_with_error(line, header):
            _check_comment(line, header, where)
            continue
        cells = _read_record(line, numbered, header.separator, where)
        _clear_errors(cells, header, gappy, where)
        if not any(cells) or (cells[0].startswith(_COMMENT) and not any(cells[1:])):
            continue
        if _SUMMARY.fullmatch(cells[0]):
            raise refuse(where, f"{quote(cells[0])} looks like a summary row; remove or rename it")
        if any(cells[header.width :]):
            raise refuse(
                where,
                f"this row has more cells than the header's {header.width}; "
                f"put quotes round a value that contains {quote(header.separator)}",
            )
        cells += [""] * (header.width - len(cells))
        yield Row(where, {name: cells[index] for name, index in header.positions.items()})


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


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])


def _words(cell: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub("[°º]", " deg ", cell.lower())).strip()


def _is_error(cell: str, cells: list[str]) -> bool:
    """Alone on its line, `########` and `#TODO` are comments. Beside values, they are not."""
    if _ERROR.fullmatch(cell):
        return True
    if not cell.startswith("#") or not any(each.strip() for each in cells[1:]):
        return False
    return bool(_OVERFLOW.fullmatch(cell) or (cell.isupper() and _BARE_ERROR.fullmatch(cell)))


def _opens_with_error(line: str, header: _Header) -> bool:
    cells = _split(line, header.separator)
    return _is_error(cells[0].strip(), cells)


def _clear_errors(cells: list[str], header: _Header, gappy: Collection[str], where: Where) -> None:
    """Refuse error values in the first cell and the columns asked for, or make gaps of them."""
    names = {0: "the first cell"} | {index: name for name, index in header.positions.items()}
    for index in [each for each in names if each < len(cells) and _is_error(cells[each], cells)]:
        found = f"{names[index]} is {quote(cells[index])}"
        if _OVERFLOW.fullmatch(cells[index]):
            raise refuse(where, f"{found}: the spreadsheet's column was too narrow; widen it")
        if names[index] not in gappy:
            raise refuse(where, f"{found}, a spreadsheet's error value; mend it or remove the row")
        cells[index] = ""


def _check_comment(line: str, header: _Header, where: Where) -> None:
    """A row named `#1` must not vanish as a comment."""
    if (
        0 not in header.positions.values()
        and re.match(r"\s*#\S", line)
        and len(_split(line, header.separator)) == header.width
    ):
        raise refuse(
            where, "is this a comment or a row? Put a space after '#', or quote the first cell"
        )


def _find_header(lines: list[str], source: str, columns: Mapping[str, str]) -> _Header:
    declared = _DECLARED_SEPARATOR.match(lines[0]) if lines else None
    separators = declared[1] if declared and declared[1] not in '" ' else _SEPARATORS
    nearest, missing = 0, list(columns)
    # Some programs write the header as a comment, so comments are tried too, but last.
    for number, line in sorted(enumerate(lines, 1), key=lambda row: row[1].startswith(_COMMENT)):
        for separator in separators:
            cells = _split(line, separator)
            headings = [re.sub(r"[\W_]+", " ", cell.lower()).strip() for cell in cells]
            found = {
                name: [index for index, text in enumerate(headings) if re.fullmatch(pattern, text)]
                for name, pattern in columns.items()
            }
            absent = [name for name, indices in found.items() if not indices]
            if len(absent) < len(missing):
                nearest, missing = number, absent
            if absent:
                continue
            for name, indices in found.items():
                if len(indices) > 1:
                    rivals = " and ".join(quote(cells[index].strip()) for index in indices[:2])
                    raise refuse(Where(source, number), f"both {rivals} could be {name}; keep one")
            positions = {name: indices[0] for name, indices in found.items()}
            return _Header(number, separator, len(cells), positions)
    if not any(line.strip() for line in lines):
        raise refuse(Where(source), "the file is empty")
    raise refuse(
        Where(source, nearest or 1),
        f"no column named {' or '.join(missing)}; "
        f"the table needs a header row such as {','.join(columns)}",
    )
