"""Locks a run's folder, and decides whether the run starts afresh, resumes or has finished."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from drivetree.trees.loading.mission import Mission
from drivetree.trees.storage.checkpoint import files
from drivetree.trees.storage.checkpoint.identity import (
    identity_of,
    incompatibility,
    tolerated_changes,
)
from drivetree.trees.storage.run_folder import TABLES, files_of_a_run, is_finished
from drivetree.trees.storage.tables import last_time
from drivetree.world.faults import Where, refuse


@dataclass
class RunStart:
    """How a run starts: in which folder, and from which checkpoint, if any."""

    folder: Path | None
    identity: dict[str, Any]
    checkpoint: dict[str, Any] | None = None
    summary: dict[str, Any] | None = None
    """The summary, if the folder's run has already finished. It is not run again."""
    time: float = 0.0
    """Where a real robot's clock resumes: the latest time in the checkpoint or any table."""
    notes: list[str] = field(default_factory=list)
    """What the user is told about a resume."""
    has_begun: bool = False
    """Whether this run has started before, even if it left no checkpoint."""
    crash: str = ""
    """What brought it down last time, if that is known."""

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Turn any error in restoring the checkpoint into an `InputError` with advice."""
        try:
            yield
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            problem = f"cannot resume: the checkpoint does not fit this run ({error!r})"
            advice = "give the files and options that it began with"
            raise refuse(Where(str(self.folder)), f"{problem}; {advice}") from error


@contextmanager
def open_run(
    out: str | Path | None,
    mission: Mission,
    *,
    seed: int | None,
    is_simulated: bool,
    resume: bool,
    warn: Callable[[str], None],
) -> Iterator[RunStart]:
    """Lock the folder until the block ends. With no `seed`, a resumed simulation keeps its own."""
    identity = identity_of(mission, (seed or 0) if is_simulated else None)
    if out is None:
        if resume:
            raise ValueError("a run can only be resumed from a folder: give `out`")
        yield RunStart(None, identity)
        return
    folder = Path(out)
    start = RunStart(folder, identity)
    with ExitStack() as stack:
        try:
            if not folder.exists():
                folder.mkdir(parents=True, exist_ok=True)
                stack.callback(_remove_if_empty, folder)
            lock_folder(folder, stack)
            if resume:
                _prepare_resume(folder, start, keeps_seed=is_simulated and seed is None)
            elif files_of_a_run(folder):
                advice = "choose another folder, or carry on with --resume"
                raise refuse(Where(str(folder)), f"already holds a run; {advice}")
        except OSError as error:
            raise refuse(Where(str(folder)), f"cannot write here: {error.strerror}") from None
        for note in start.notes:
            warn(f"{folder}: {note}")
        yield start


def _prepare_resume(folder: Path, start: RunStart, *, keeps_seed: bool) -> None:
    summary = _last_summary(folder)
    if summary.get("crashed"):
        start.crash = f"the run crashed: {summary.get('reason')}"
    elif is_finished(summary):
        start.summary = summary
    checkpoint = files.load(folder, start.notes.append)
    if checkpoint:
        was, now = checkpoint["run"], start.identity
        with start.restoring():
            if keeps_seed:
                now["seed"] = was["seed"] or 0
            other, changed = incompatibility(was, now), tolerated_changes(was, now)
        if other:
            problem = f"cannot resume: its checkpoint is from {other}"
            raise refuse(Where(str(folder)), f"{problem}; to start again, choose another folder")
    if start.summary:
        start.notes.append("this run has finished, and is not run again")
    elif checkpoint:
        start.checkpoint = checkpoint
        start.time = max(checkpoint["time"], *(last_time(folder / name) for name in TABLES))
        start.notes += [*changed, f"resumed from the checkpoint at {checkpoint['time']:.1f} s"]
    elif left := files_of_a_run(folder):
        if not any(map(_is_from_a_run, left)):
            problem = f"holds no run, and a new one would displace {left[0].name}"
            raise refuse(Where(str(folder)), f"{problem}; choose another folder")
        aside = _move_aside(folder, left)
        start.notes.append(f"no checkpoint, so starting afresh; earlier files: {aside}")
    start.has_begun = bool(checkpoint) or any(folder.glob("false-start-*"))


def _move_aside(folder: Path, paths: list[Path]) -> str:
    name = next(name for n in count(1) if not _is_taken(folder, name := f"false-start-{n}"))
    try:
        (folder / name).mkdir()
        prefix = f"{name}/"
    except OSError:  # A full disk has no room for a folder, but can still rename a file.
        prefix = f"{name}-"
    for path in paths:
        path.rename(folder / f"{prefix}{path.name}")
    return name


def _is_taken(folder: Path, name: str) -> bool:
    return (folder / name).exists() or any(folder.glob(f"{name}-*"))


def _is_from_a_run(path: Path) -> bool:
    """Whether drivetree wrote this file. A table's header may be cut short, or zeroed."""
    if path.name not in TABLES:
        return path.suffix == ".mcap"
    with path.open("rb") as table:
        return b"t_s,".startswith(table.read(4).rstrip(b"\0"))


def _last_summary(folder: Path) -> dict[str, Any]:
    with suppress(FileNotFoundError, ValueError):
        summary = json.loads((folder / "summary.json").read_bytes())
        if isinstance(summary, dict) and {"version", "mission", "ticks"} <= summary.keys():
            return summary
    return {}


def lock_folder(folder: Path, stack: ExitStack) -> None:
    """Lock it until `stack` closes. The system frees the lock even if the process is killed."""
    if os.name != "posix":
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    stack.callback(os.close, descriptor)
    with suppress(OSError):  # A file system without locks is no reason not to run.
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise refuse(Where(str(folder)), "another run is using this folder now") from None


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
