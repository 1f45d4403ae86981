"""Checkpoint files: gzipped JSON, whose checksum reveals damage. The previous one is kept too."""

import gzip
import json
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from drivetree.trees.storage.reserve import Reserve
from drivetree.world.faults import Where, refuse

VERSION = 1
NEWEST, PREVIOUS = "checkpoint.json.gz", "checkpoint-previous.json.gz"
_PARTS = {"time": float, **dict.fromkeys(("run", "board", "venue", "tables"), dict)}
_MAX_BYTES = 256 << 20
_DAMAGE = (OSError, EOFError, ValueError, RecursionError, zlib.error)


def store(folder: Path, checkpoint: Mapping[str, object]) -> None:
    """Write atomically, so that a power cut leaves either this checkpoint or the one before."""
    text = json.dumps({"version": VERSION, **checkpoint}, separators=(",", ":"))
    data = gzip.compress(text.encode(), 1, mtime=0)
    Reserve(folder).write(folder / NEWEST, data, folder / PREVIOUS)


def load(folder: Path, warn: Callable[[str], None]) -> dict[str, Any] | None:
    """The newest undamaged checkpoint, or None if the folder has none at all."""
    damaged = []
    for name in (NEWEST, PREVIOUS):
        try:
            checkpoint = _read(folder / name)
        except FileNotFoundError:
            continue
        except _DAMAGE:
            damaged.append(name)
            continue
        if checkpoint["version"] != VERSION:
            problem = f"is of version {checkpoint['version']}, and this drivetree reads {VERSION}"
            raise refuse(Where(str(folder / name)), f"{problem}; upgrade drivetree")
        if damaged:
            warn(f"{NEWEST} is damaged, so the checkpoint before it is used")
        return checkpoint
    if damaged:
        problem = f"cannot resume: {' and '.join(damaged)} {'are' if damaged[1:] else 'is'} damaged"
        raise refuse(Where(str(folder)), f"{problem}; to start again, choose another folder")
    return None


def set_aside_damage(folder: Path) -> None:
    """Rename a damaged newest file, so that the next `store` does not make it the backup."""
    try:
        _read(folder / NEWEST)
    except FileNotFoundError:
        pass
    except _DAMAGE:
        (folder / NEWEST).replace(folder / "checkpoint-damaged.json.gz")


def _read(path: Path) -> dict[str, Any]:
    with gzip.open(path) as file:
        checkpoint = json.loads(file.read(_MAX_BYTES))
    if not isinstance(checkpoint, dict) or not isinstance(checkpoint.get("version"), int):
        raise ValueError("not a checkpoint")
    if checkpoint["version"] == VERSION and not all(
        isinstance(checkpoint.get(name), kind) for name, kind in _PARTS.items()
    ):
        raise ValueError("a part is missing")
    return checkpoint
