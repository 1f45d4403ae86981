"""Reading a user's file as bytes or text, within a size limit and in any usual encoding."""

import codecs
import re
import stat
from pathlib import Path

from drivetree.world.faults import InputError, Where, refuse
from drivetree.world.files import archive

MEGABYTE = 1_000_000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of an ordinary file of at most `limit` bytes."""
    where = Where(str(path))
    if sealed := archive.sealed():
        data = sealed.files.get(archive.key_of(path))
        if data is None:
            raise refuse(where, "no such file in the recording")
    else:
        data = _read_from_disk(path, limit + 1, where)
    if len(data) > limit:
        raise refuse(where, too_large(limit))
    archive.keep(path, data)
    return data


def _read_from_disk(path: Path, most: int, where: Where) -> bytes:
    try:
        # Look before opening: opening a pipe or a serial port can block for ever.
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise refuse(where, "this is a folder, not a file")
        if not stat.S_ISREG(mode):
            raise refuse(where, "this is a pipe or a device, not an ordinary file")
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise refuse(where, "no such file") from None
    except OSError as error:
        raise refuse(where, f"cannot read the file: {error.strerror}") from None
    except ValueError:
        raise refuse(where, "this is not a possible file name") from None


def read_text(path: Path, limit: int) -> str:
    return decode(read_bytes(path, limit), str(path))


def too_large(limit: int) -> str:
    size = f"{limit / MEGABYTE:g} MB" if limit >= MEGABYTE else f"{limit} bytes"
    return f"the file is too large: the limit is {size}"


def decode(data: bytes, source: str = "text", *, is_log: bool = False) -> str:
    """Text with LF line ends and no byte-order mark. `source` names the data in a fault.

    With `is_log`, it may have a data logger's padding.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refuse(Where(source), "this is a workbook or an archive; save it as plain text")
    declared = _unicode_encoding(data)
    if is_log and not declared:
        data = _unpadded(data)
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared:
            line = data[: error.start].decode(declared).count("\n") + 1
            raise refuse(
                Where(source, line), f"not valid {declared.upper()}: the file is binary or damaged"
            ) from None
        text = data.decode("cp1252", errors="replace")
    # DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL_CHARACTER.search(text):
        raise refuse(
            Where(source, text.count("\n", 0, control.start()) + 1),
            f"not text: the file is binary or damaged (control character {control[0]!r})",
        )
    return text


def without_code_fence(text: str) -> str:
    """As pasted from a chat or a wiki. The lines keep their numbers."""
    return _CODE_FENCE.sub("", text)


def _unpadded(data: bytes) -> bytes:
    """Without an unused end of a block, or the zeros that fill out records of one length.

    Any other zeros are left, since a power cut writes them over data.
    """
    if (used := data.rstrip(b"\0\xff")).endswith((b"\n", b"\r")):
        data = used
    if b"\0" not in data:
        return data
    lengths = [len(line) for line in data.splitlines() if b"\0" in line]
    return data.replace(b"\0", b"") if len(set(lengths)) == 1 and len(lengths) > 1 else data


def normalised(data: bytes) -> bytes:
    """Text in UTF-8 with LF line ends. Anything else, such as a KMZ file, stays as it is."""
    try:
        return decode(data).encode()
    except InputError:
        return data


def _unicode_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of mostly Latin text."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    columns = [data[offset:4096:4] for offset in range(4)]
    match [column.count(0) > len(column) / 2 for column in columns]:
        case [False, True, True, True]:
            return "utf-32-le"
        case [True, True, True, False]:
            return "utf-32-be"
        case [False, True, False, True]:
            return "utf-16-le"
        case [True, False, True, False]:
            return "utf-16-be"
    return None
