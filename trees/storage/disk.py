"""Writes a run's files in background threads, on a disk that may be slow, full or failing."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from drivetree.hal.readings import DeviceHealth
from drivetree.world.files.writing import sync_folder

FLUSH_INTERVAL = 5.0
"""Seconds of real time between flushes, and so the most that a power cut can lose."""
BATCH = 1 << 19
BACKLOG = 8 << 20
"""The most bytes queued for one file. Beyond that a simulation waits, and a real run drops data."""
_CLOSE_TIMEOUT = 20.0

Piece = tuple[int | None, bytes]
"""A file offset and the bytes to write there. None continues from the last write."""


class Disk:
    """The health of the disk that a run's files share.

    It adds to `news` when writing begins to fail, and when it works again.
    """

    def __init__(self, news: deque[DeviceHealth] | None = None, *, may_wait: bool = True) -> None:
        self.may_wait = may_wait
        self.faults: dict[str, str] = {}
        """The last error of each file, by name. It stays even if the file works again."""
        self._news = deque() if news is None else news
        self._failing: set[str] = set()
        self._lock = threading.Lock()
        self.spools: list[Spool] = []

    def sync(self) -> None:
        """Block until everything queued is on the disk, or has failed. Never call it in a tick."""
        for spool in tuple(self.spools):
            spool.sync()

    def failed(self, name: str, why: str) -> None:
        with self._lock:
            if not self._failing:
                self._news.append(DeviceHealth("disk", False, f"cannot write {name}: {why}"))
            self._failing.add(name)
            self.faults[name] = why

    def worked(self, name: str) -> None:
        with self._lock:
            if self._failing == {name}:
                self._news.append(DeviceHealth("disk", True))
            self._failing.discard(name)

    @contextmanager
    def trying(self, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failed(name, error.strerror or str(error))


class Spool:
    """A file with a queue and a writer thread. A write that fails is retried."""

    def __init__(
        self,
        path: Path,
        disk: Disk,
        mode: str = "x",
        frame: Callable[[Sequence[bytes]], list[Piece]] = lambda items: [(None, b"".join(items))],
        ending: Callable[[], list[Piece]] = list,
    ) -> None:
        self._path, self._disk, self._mode = path, disk, mode
        self._frame, self._ending = frame, ending
        self._descriptor: int | None = None
        self._items: deque[bytes] = deque()
        self._unwritten = memoryview(b"")
        self._pieces: deque[Piece] = deque()
        self.queued = self._taken = self._tried = 0  # Bytes. One thread writes each: no lock.
        self._is_closing = self._is_failing = self._is_dirty = False
        self._wake, self._progress = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=path.name, daemon=True)
        self._thread.start()
        disk.spools.append(self)

    def put(self, item: bytes, *, always: bool = False) -> bool:
        """Queue bytes. Returns False if the backlog is full and they were dropped."""
        if self.queued - self._taken > BATCH and not self._has_room() and not always:
            return False
        self._items.append(item)
        self.queued += len(item)
        return True

    def write(self, text: str) -> None:
        self.put(text.encode("utf-8", "replace"))

    def flush(self) -> None:
        """Ask the thread to write the queue soon. This does not wait."""
        self._wake.set()

    def sync(self) -> None:
        wanted = self.queued
        while self._tried < wanted and self._thread.is_alive():
            self._wake.set()
            self._thread.join(0.005)

    def close(self) -> None:
        self._is_closing = True
        self._wake.set()
        self._thread.join(None if self._disk.may_wait else _CLOSE_TIMEOUT)
        if self._thread.is_alive():
            self._disk.failed(self._path.name, "the disk does not answer")

    def _has_room(self) -> bool:
        if not self._is_failing and not self._wake.is_set():
            self._wake.set()
        while self.queued - self._taken > BACKLOG:
            if self._is_failing:
                return False
            if not self._disk.may_wait or not self._thread.is_alive():
                self._disk.failed(self._path.name, "the disk is too slow")
                return False
            self._progress.wait(0.05)
            self._progress.clear()
        return True

    def _run(self) -> None:
        is_last = False
        while not is_last:
            self._wake.wait(FLUSH_INTERVAL)
            self._wake.clear()
            is_last, queued = self._is_closing, self.queued
            try:
                self._drain(is_last)
            except OSError as error:
                self._is_failing = True
                self._disk.failed(self._path.name, error.strerror or str(error))
            else:
                self._is_failing = False
                self._disk.worked(self._path.name)
            self._tried = queued
        if self._descriptor is not None:
            with suppress(OSError):
                os.close(self._descriptor)

    def _drain(self, is_last: bool) -> None:
        descriptor = self._descriptor = self._descriptor or self._open()
        self._write(descriptor)
        waiting = len(self._items)
        while waiting:
            batch, size = [], 0
            while waiting and size < 2 * BATCH:
                batch.append(item := self._items.popleft())
                waiting, size = waiting - 1, size + len(item)
            self._taken += size
            self._progress.set()
            self._pieces += self._frame(batch)
            self._write(descriptor)
        if is_last:
            self._pieces += self._ending()
            self._write(descriptor)
        if self._is_dirty:
            os.fsync(descriptor)
            self._is_dirty = False

    def _open(self) -> int:
        flags = os.O_WRONLY | os.O_CREAT | (os.O_EXCL if self._mode == "x" else os.O_APPEND)
        descriptor = os.open(self._path, flags | getattr(os, "O_BINARY", 0), 0o666)
        sync_folder(self._path.parent)  # The file's name must outlive a power cut too.
        return descriptor

    def _write(self, descriptor: int) -> None:
        """After a partial write it continues from the next byte, so the file stays valid."""
        while self._unwritten or self._pieces:
            if not self._unwritten:
                offset, data = self._pieces[0]
                if offset is not None:
                    os.lseek(descriptor, offset, os.SEEK_SET)
                self._unwritten = memoryview(data)
                self._pieces.popleft()
            self._unwritten = self._unwritten[os.write(descriptor, self._unwritten) :]
            self._is_dirty = True
