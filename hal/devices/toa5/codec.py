"""Parsing a Campbell Scientific TOA5 table: four header lines, then comma-separated rows."""

import csv
import io
from collections import OrderedDict

from drivetree.world.faults import unknown

LONGEST_ROW = 32_768
_HEADER_LINES = 4
_NOT_TOA5 = 'not a TOA5 table, which begins "TOA5", has commas between cells and is not UTF-16'
_KEYS = ("TIMESTAMP", "RECORD")


class Toa5Parser:
    """Turns a table's lines into records, and skips rows that it has seen before."""

    def __init__(self, columns: tuple[str, ...] = (), remembered: int = 20_000) -> None:
        self.fault = ""  # Why no row can be read until another header comes.
        self._columns, self._remembered = columns, remembered
        self._header: list[list[str]] = []
        self._seen: OrderedDict[int, str] = OrderedDict()  # Recent rows: time stamps by hash.
        self._forgotten: tuple[str, str] | None = None  # The time span of older rows.

    @property
    def is_readable(self) -> bool:
        return len(self._header) == _HEADER_LINES and not self.fault

    @property
    def names(self) -> list[str]:
        """The names of all the columns, once the table is readable."""
        return self._header[1]

    def restart(self) -> None:
        """Expect a header next, as at the start of a file."""
        self._header, self.fault = [], ""

    def read(self, line: bytes, number: int) -> str | None:
        """The record on line `number`, if it is a new row. A damaged line is a ValueError."""
        text = _decode(line).strip("\ufeff\x00\x1a\r\n\t ")
        if not text.strip(","):
            return None
        if text.startswith(('"TOA5"', "TOA5,")):
            self.restart()
        elif not self._header and not self.fault:
            self.fault = f"line {number}: {_NOT_TOA5}"
        if self.fault:
            return None
        try:
            cells = next(csv.reader([text], strict=True, skipinitialspace=True))
        except csv.Error:
            if not self.is_readable:
                self.fault = f"line {number}: the header is not comma-separated text"
                return None
            raise ValueError("its quotes or line ends are damaged") from None
        if self.is_readable:
            return self._row(cells, number)
        self._header.append([cell.strip() for cell in cells])
        if len(self._header) > 1 and (fault := self._header_fault()):
            self.fault = f"line {number}: {fault}"
        return None

    def _header_fault(self) -> str:
        _, names, *below = self._header
        if any(len(cells) != len(names) or "TIMESTAMP" in cells for cells in below):
            return "the header must be four lines: TOA5, then names, units and processing"
        absent = [name for name in self._columns if name not in names]
        return unknown("column", absent[0], names) if absent else ""

    def _row(self, cells: list[str], number: int) -> str | None:
        names = self.names
        if len(cells) != len(names):
            raise ValueError(f"it has {len(cells)} cells, and the header has {len(names)}")
        row = dict(zip(names, cells, strict=True))
        keys = [name for name in _KEYS if name in row]
        # With neither key, equal rows can be told apart only by where they stand.
        if not self._is_new(hash((*cells, 0 if keys else number)), row.get("TIMESTAMP", "")):
            return None
        if self._columns:
            cells = [row[name] for name in dict.fromkeys([*keys, *self._columns])]
        record = io.StringIO()
        csv.writer(record, lineterminator="").writerow(cells)
        return record.getvalue()

    def _is_new(self, digest: int, stamp: str) -> bool:
        if digest in self._seen:
            return False
        if self._forgotten and self._forgotten[0] <= stamp <= self._forgotten[1]:
            return False
        self._seen[digest] = stamp[:40]
        if len(self._seen) > self._remembered and (old := self._seen.popitem(last=False)[1]):
            first, last = self._forgotten or (old, old)
            self._forgotten = min(first, old), max(last, old)
        return True


def _decode(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
