"""A disk that another program can fill: a small tmpfs, or where none may be mounted, a pretence.

As a mission's module, this file makes the pretence in that process. While a file `FULL` lies
beside the run's folder, no file in that folder can grow, and space that is freed is lost.
"""

import errno
import io
import os
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path


class FullDisk:
    def __init__(self, root, is_real):
        self.root, self.is_real, self.run = root, is_real, root / "run"

    def fill(self):
        with suppress(OSError), (self.root / "FULL").open("ab", buffering=0) as filler:
            while self.is_real:
                filler.write(bytes(4096))

    def empty(self):
        (self.root / "FULL").unlink()


@contextmanager
def small_disk(root, *, may_mount):
    """The tmpfs is in a namespace of its own, so it is gone when its holder is."""
    root.mkdir()
    script = 'mount -t tmpfs -o size=2m none "$0" && echo mounted && read end'
    if may_mount:
        with suppress(FileNotFoundError):
            holder = subprocess.Popen(
                ["unshare", "-rm", "sh", "-c", script, root],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
            with holder:
                if holder.stdout.readline():
                    yield FullDisk(Path(f"/proc/{holder.pid}/root{root}"), is_real=True)
                    return
    yield FullDisk(root, is_real=False)


def pretend(patch=setattr):
    write, open_path = os.write, Path.open

    def check(descriptor, data, is_appending):
        path, size = Path(f"/proc/self/fd/{descriptor}").readlink(), os.fstat(descriptor).st_size
        if path.parent.name == "run" and (path.parent.parent / "FULL").exists():
            at = size if is_appending else os.lseek(descriptor, 0, os.SEEK_CUR)
            if at + len(data) > size:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    class File(io.FileIO):
        def write(self, data):
            check(self.fileno(), data, "a" in self.mode)
            return super().write(data)

    def checked_write(descriptor, data):
        check(descriptor, data, Path(f"/proc/self/fd/{descriptor}").resolve().suffix == ".csv")
        return write(descriptor, data)

    def checked_open(path, mode="r", *others, **named):
        is_written = mode in ("wb", "ab", "r+b")
        return File(path, mode) if is_written else open_path(path, mode, *others, **named)

    patch(os, "write", checked_write)
    patch(Path, "open", checked_open)


if os.environ.get("PRETEND_FULL_DISK"):
    pretend()
