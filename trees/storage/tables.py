"""Repairs a CSV table that a kill or a power cut may have left with half a row."""

import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from math import inf, isfinite
from pathlib import Path


def truncate_to_whole_rows(path: Path, max_bytes: float = inf) -> int:
    """Keep only the complete rows that fit in `max_bytes`, and return the file's new size."""
    size = 0
    with suppress(FileNotFoundError):
        for row in _whole_rows(path):
            if size + len(row) > max_bytes:
                break
            size += len(row)
        os.truncate(path, size)
    return size


def last_time(path: Path) -> float:
    """The time in the table's last complete row, or 0."""
    with suppress(OSError, ValueError):
        [last] = deque(_whole_rows(path), maxlen=1)
        if isfinite(time := float(last.partition(b",")[0])):
            return time
    return 0.0


def has_column(path: Path, heading: str) -> bool:
    with suppress(OSError):
        return heading.encode() in next(_whole_rows(path), b"").rstrip().split(b",")
    return False


def _whole_rows(path: Path) -> Iterator[bytes]:
    row, is_quoted = b"", False
    with path.open("rb") as file:
        for line in file:
            row += line
            is_quoted ^= line.count(b'"') % 2 == 1
            if line.endswith(b"\n") and not is_quoted:
                yield row
                row = b""
