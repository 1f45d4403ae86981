"""Disk space that is set aside for checkpoints, so that they can be stored on a full disk.

The space is held as spare files, which are written over in place. Deleting one to make room
would hand its space to whichever program wrote next.
"""

import errno
from contextlib import suppress
from pathlib import Path

from drivetree.world.files.writing import sync_folder, write_synced

_SPARES = 3
"""One each for the newest checkpoint, the one before, and the one being written."""
_LEAST_SIZE = 128 << 10
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


class Reserve:
    """The spare files in a run's folder. It keeps no state of its own, so it outlives a restart."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._draft = folder, folder / ".reserve-draft"
        self._spares = [folder / f".reserve-{number}" for number in range(1, _SPARES + 1)]

    def write(self, path: Path, data: bytes, keep_as: Path) -> None:
        """Replace a file atomically, and keep the old one as `keep_as`.

        On a full disk, zeros follow the data to the end of a spare file. gzip allows that.
        """
        self._recycle(self._draft)  # A kill may have left one.
        try:
            self._write_draft(data, keep_as if path.exists() else None)
        except OSError:
            with suppress(OSError):
                self._recycle(self._draft)
                self._top_up(_LEAST_SIZE, (path, keep_as))
            raise
        if path.exists():
            self._recycle(keep_as)
            path.replace(keep_as)
        self._draft.replace(path)
        sync_folder(self._folder)
        with suppress(OSError):
            self._top_up(max(_LEAST_SIZE, 2 * len(data)), (path, keep_as))

    def release(self) -> None:
        """Give the space back, when no more checkpoints will come."""
        for spare in (*self._spares, self._draft):
            with suppress(OSError):
                spare.unlink()

    def _write_draft(self, data: bytes, backup: Path | None) -> None:
        try:
            write_synced(self._draft, data)
        except OSError as error:
            spare = max(self._spares, key=_size)
            if backup and not _size(spare):  # The disk was full before there was a reserve.
                spare = backup
            size = _size(spare)
            room = max(size, sum(map(_size, self._spares)))
            if error.errno not in _NO_ROOM or len(data) > room:
                raise
            spare.replace(self._draft)
            self._overwrite_draft(data.ljust(size, b"\0"), len(data))

    def _overwrite_draft(self, padded: bytes, length: int) -> None:
        try:
            write_synced(self._draft, padded, "r+b")
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise
            # It has outgrown a spare, or the file system copies on write, as Btrfs does.
            self.release()
            write_synced(self._draft, padded[:length])

    def _recycle(self, path: Path) -> None:
        """Make a spare of a file that is not needed any more, unless every spare is larger."""
        smallest = min(self._spares, key=_size)
        if _size(path) > _size(smallest):
            path.replace(smallest)
        else:
            path.unlink(missing_ok=True)

    def _top_up(self, size: int, in_use: tuple[Path, ...]) -> None:
        """Grow the spares. A checkpoint that was written over one still counts as one."""
        wanted = _SPARES - sum(_size(each) >= size for each in in_use)
        for spare in sorted(self._spares, key=_size, reverse=True)[:wanted]:
            if (lacking := size - _size(spare)) > 0:
                with spare.open("ab") as file:
                    file.write(bytes(lacking))


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0
