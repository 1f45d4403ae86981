"""Printing: results to stdout and all else to stderr. A closed pipe is not an error."""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

FAILED = 1
BAD_INPUT = 2
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: object) -> str:
    """The text with its control characters escaped, so that a terminal does not obey them."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text))


def emit(text: str, out: Path | None = None) -> None:
    """Print a result, or write it to the file `out`."""
    text = text.removesuffix("\n") + "\n"
    if out is None:
        _write(sys.stdout, text)
        return
    with writing(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(text, encoding="utf-8")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write into an `InputError` that names the `path`."""
    from drivetree.world.faults import Where, refuse

    try:
        yield
    except OSError as error:
        raise refuse(Where(str(path)), f"cannot write here: {error.strerror}") from None


def emit_json(value: object, out: Path | None = None) -> None:
    emit(json.dumps(value, indent=2), out)


def complain(*lines: object) -> None:
    with suppress(OSError):  # A log on a full disk must not end a run.
        _write(sys.stderr, "".join(f"{printable(line)}\n" for line in lines))


def discard(stream: TextIO) -> None:
    """Point a broken pipe at the null device, so that Python's flush at exit cannot fail."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except BrokenPipeError:
        discard(stream)
