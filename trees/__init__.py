"""Turning YAML into a tree, and ticking it."""

from importlib import import_module
from typing import TYPE_CHECKING

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.tree import NodeError
from drivetree.trees.loading.mission import Mission, load_mission
from drivetree.trees.runtime.simulation import simulate

if TYPE_CHECKING:
    from drivetree.trees.replay.replay import Replay
    from drivetree.trees.storage.recording.reader import Recording

__all__ = ["Engine", "Mission", "NodeError", "Recording", "Replay", "load_mission", "simulate"]

_LATE = {"Recording": "storage.recording.reader", "Replay": "replay.replay"}
"""They load mcap, which nothing else should wait for."""


def __getattr__(name: str) -> object:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
