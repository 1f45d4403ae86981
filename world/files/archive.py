"""Copies of the files that a mission reads, so that a replay can load it without the disk.

A file's name here is only a key. Nothing is ever opened or written by it, so any name is harmless.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

SHIPPED_KEY = "<drivetree>/"
"""Begins the key of each file that comes with drivetree."""
_INSTALLED = Path(__file__).parents[2]
_SHIPPED = tuple(f"{(_INSTALLED / folder).as_posix()}/" for folder in ("hal", "trees"))


@dataclass
class Archive:
    """A set of files. While open it copies each file that is read; sealed, it replaces the disk."""

    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    aliases: dict[str, str] = field(default_factory=dict)
    """How each name that depends on the machine, such as `~/route.gpx`, was expanded."""
    is_sealed: bool = False
    may_run_code: bool = True
    used: set[str] = field(default_factory=set, repr=False, compare=False)
    """The keys of the files that have been read."""

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)


_IN_USE = ContextVar[Archive | None]("archive", default=None)


def sealed() -> Archive | None:
    """The archive that stands in for the disk, if one does."""
    archive = _IN_USE.get()
    return archive if archive and archive.is_sealed else None


def keep(path: Path, content: bytes) -> None:
    if archive := _IN_USE.get():
        archive.used.add(key := key_of(path))
        if not archive.is_sealed:
            archive.files[key] = content


def key_of(path: Path) -> str:
    """A file's key in an archive. A shipped file's is the same wherever drivetree is installed."""
    name = path.as_posix()
    if name.startswith(_SHIPPED):
        return f"{SHIPPED_KEY}{path.relative_to(_INSTALLED).as_posix()}"
    return name


def expand(name: str) -> Path:
    """`name` with the home folder in place of `~`."""
    archive = _IN_USE.get()
    if archive and archive.is_sealed:
        return Path(archive.aliases.get(name, name))
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (never raises)
    if archive and key_of(path) != Path(name).as_posix():
        archive.aliases[name] = key_of(path)
    return path


def exists(path: Path) -> bool:
    """Whether the path exists and is not a folder. Unlike Path's methods, this never raises."""
    if archive := sealed():
        return key_of(path) in archive.files
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112


def files_in(folder: Path) -> list[Path]:
    if archive := sealed():
        own = Path(key_of(folder))
        return sorted(folder / Path(key).name for key in archive.files if Path(key).parent == own)
    return sorted(folder.glob("*"))
