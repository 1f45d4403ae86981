"""What the tree keeps: each node's `progress`, and the place of each control node that was running.

Leaves begin again, as after a halt. So does everything beneath a stock or a user's control node.
"""

import json
from collections.abc import Iterator
from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np
from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Composite, Parallel
from pydantic import ValidationError

from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.outdoor.measure import Measure
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.parts.part import Count, Part, Plain
from drivetree.world.geometry.plane import Point

_TOLD: WeakKeyDictionary[Engine, set[str]] = WeakKeyDictionary()
_Four = tuple[float, float, float, float]
_Five = tuple[float, float, float, float, float]


class Running(Plain):
    """A node has only those of these that it needs."""

    child: str | None = None
    succeeded: tuple[str, ...] = ()
    failures: Count | None = None
    remedies: Count | None = None
    recovering: bool | None = None
    started: float | None = None


_TALLIES = ("failures", "remedies", "recovering", "started")


class _OwnProgress(Plain):
    """The keys that drivetree's own nodes use, and what they hold."""

    place: Count = 0
    passed: Count = 0
    runs: Count = 0
    missed: Count = 0
    missed_in_a_row: Count = 0
    fruitless: Count = 0
    records_before: Count = 0
    latched: bool = False
    succeeded: bool = False
    done: bool | float = 0
    spent: float | list[Point] = 0
    tried: tuple[Point, ...] = ()
    unfinished: tuple[Point, ...] = ()
    frame: _Four | None = None
    start: _Four | None = None
    pace: _Five | None = None
    reported: str = ""
    __pydantic_extra__: dict[str, float]
    model_config = Plain.model_config | {"extra": "allow"}


class SavedNodes(Part):
    """By the nodes' paths. What belongs to a node that the mission no longer has is dropped."""

    progress: dict[str, dict[str, Any]]
    running: dict[str, Running]
    unsaved: dict[str, str]
    """Why a node's progress is missing."""

    @classmethod
    def of(cls, engine: Engine) -> Self:
        progress, unsaved = {}, {}
        for path, kept in engine.board.progress.items():
            try:
                if kept:
                    progress[path] = _plain(kept)
            except (TypeError, ValueError, RecursionError) as error:
                unsaved[path] = str(error)
        told = _TOLD.setdefault(engine, set())
        for path in sorted(unsaved.keys() - told):
            told.add(path)
            engine.board.report(f"{path}: progress cannot be saved: {unsaved[path]}", alarm=True)
        running = dict(_running(engine, engine.tree.root))
        return cls(progress=progress, running=running, unsaved=unsaved)

    def restore(self, engine: Engine) -> None:
        board = engine.board
        self._wake(engine, engine.tree.root)
        for node, blueprint in engine.tree.blueprints.items():
            path = blueprint.path
            kept = self.progress.get(path, {})
            if _is_own(node):
                _check(node, path, kept)
                board.progress[path].clear()
            # A measurement that was cut short is taken again, whole.
            if kept and not isinstance(node, Measure):
                board.progress[path].update(kept)
        for path, why in self.unsaved.items():
            board.waking_alarms.append(f"{path}: progress was lost in the restart: {why}")

    def _wake(self, engine: Engine, node: Behaviour) -> None:
        path = engine.tree.blueprints[node].path
        saved = self.running.get(path)
        if saved is None or (node.children and not _is_own(node)):
            return
        if not node.children:
            engine.board.cut_short += (path,)
            return
        children = {engine.tree.blueprints[child].path: child for child in node.children}
        if isinstance(node, Composite):
            if saved.child not in children:
                return
            node.current_child = children[saved.child]
        node.initialise()
        node.status = Status.RUNNING
        for name in _TALLIES:
            if hasattr(node, name) and (value := getattr(saved, name)) is not None:
                setattr(node, name, value)
        if isinstance(node, Guard):
            node.reopen()
        for child_path, child in children.items():
            if child_path in saved.succeeded:
                child.status = Status.SUCCESS
            self._wake(engine, child)


def _running(engine: Engine, node: Behaviour) -> Iterator[tuple[str, Running]]:
    blueprints = engine.tree.blueprints
    path = blueprints[node].path
    if node.status is not Status.RUNNING and path not in engine.board.cut_short:
        return
    if not node.children:
        yield path, Running()
    elif _is_own(node):
        saved = Running(**{name: getattr(node, name) for name in _TALLIES if hasattr(node, name)})
        if isinstance(node, Composite) and node.current_child:
            saved.child = blueprints[node.current_child].path
        if isinstance(node, Parallel):
            done = (child for child in node.children if child.status is Status.SUCCESS)
            saved.succeeded = tuple(blueprints[child].path for child in done)
        yield path, saved
        for child in node.children:
            yield from _running(engine, child)


def _is_own(node: Behaviour) -> bool:
    return type(node).__module__.startswith("drivetree.behaviours.")


def _check(node: Behaviour, path: str, kept: dict[str, Any]) -> None:
    try:
        place = _OwnProgress.model_validate_json(json.dumps(kept), strict=True).place
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(f"{path}: {fault['loc'][0]}: {fault['msg']}") from None
    if place and place >= len(node.children):
        raise ValueError(f"{path} was at step {place + 1}, and has {len(node.children)}")


def _plain(value: Any) -> Any:
    """A copy as JSON would give it back, or an error if that would change its meaning."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            raise TypeError("the keys of a dict must be text")
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float) and not np.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    if isinstance(value, str):
        value.encode()
    if value is None or type(value) in (bool, int, float, str):
        return value
    raise TypeError(f"a {type(value).__name__} is not plain data")
