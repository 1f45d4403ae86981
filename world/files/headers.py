"""Finding a CSV table's header row, and the columns that are wanted in it."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple

from drivetree.world.faults import Where, quote, refuse

MAX_LINES_TO_HEADER = 100
COMMENT = ("#", "//")

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)', re.IGNORECASE)
_LONGEST_HEADING = 60

Layout = Mapping[str, Sequence[str]]
"""For each column, regular expressions for the `words` of its heading, the best first."""


class Header(NamedTuple):
    """The header row, and the index of each column asked for."""

    where: Where
    separator: str
    headings: list[str]
    positions: dict[str, int]
    above: list[str]
    """The lines before it: titles and comments."""


def words(cell: str) -> str:
    """In lower case, with single spaces for punctuation: `Lat_(°N)` is `lat deg n`."""
    return re.sub(r"[\W_]+", " ", re.sub("[°º]", " deg ", cell.lower())).strip()


def matches(pattern: str, text: str) -> bool:
    """Whether it is all of a heading's `words`. A long text could take too long to try."""
    return len(text) <= _LONGEST_HEADING and re.fullmatch(pattern, text) is not None


def split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])


def find_header(text: str, source: str, layouts: Sequence[Layout]) -> Header:
    """The first line that has all the columns of the first layout, or else of the next."""
    lines = list(islice(io.StringIO(text), MAX_LINES_TO_HEADER))
    declared = _DECLARED_SEPARATOR.match(lines[0]) if lines else None
    # Spaces part the words of a title too, so they are a last resort.
    rounds = [declared[1]] if declared and declared[1] not in '" ' else [_SEPARATORS, " "]
    nearest, missing = 1, list(layouts[0])
    for separators in rounds:
        splits = list(_splits(lines, separators))
        for layout, (number, separator, cells, labels) in product(layouts, splits):
            found = {name: _places(patterns, labels) for name, patterns in layout.items()}
            absent = [name for name, places in found.items() if not places]
            if not absent:
                where = Where(source, number)
                positions = _one_each(found, cells, where)
                return Header(where, separator, cells, positions, lines[: number - 1])
            if layout is layouts[0] and separator != " " and len(absent) < len(missing):
                nearest, missing = number, absent
    if not any(line.strip() for line in lines):
        raise refuse(Where(source), "the file is empty")
    raise refuse(
        Where(source, nearest),
        f"no column named {' or '.join(missing)}; "
        f"the table needs a header row such as {','.join(layouts[0])}",
    )


def _splits(lines: list[str], separators: str) -> Iterator[tuple[int, str, list[str], list[str]]]:
    # Some programs write the header as a comment, so comments are tried too, but last.
    for number, line in sorted(enumerate(lines, 1), key=lambda row: row[1].startswith(COMMENT)):
        for separator in separators:
            # Under a header `# lat lon`, the rows have no cell for the `#`.
            written = line.strip().lstrip("# ") if separator == " " else line
            cells = [cell.strip() for cell in split(written, separator)]
            yield number, separator, cells, [words(cell) for cell in cells]


def _places(patterns: Sequence[str], labels: list[str]) -> list[int]:
    for pattern in patterns:
        if places := [index for index, label in enumerate(labels) if matches(pattern, label)]:
            return places
    return []


def _one_each(found: Mapping[str, list[int]], cells: list[str], where: Where) -> dict[str, int]:
    for name, places in found.items():
        if len(places) > 1:
            rivals = " and ".join(quote(cells[index]) for index in places[:2])
            raise refuse(where, f"both {rivals} could be {name}; keep one")
    return {name: places[0] for name, places in found.items()}
