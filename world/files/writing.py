"""Writing a file so that neither a power cut nor a full disk leaves half of it."""

import os
from contextlib import suppress
from pathlib import Path


def write_atomically(path: Path, data: bytes, keep_as: Path | None = None) -> None:
    """Replace a file atomically. With `keep_as`, the old file is kept under that name."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if keep_as and path.exists():
            path.replace(keep_as)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Flush a folder's entries to disk, where the system allows it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
