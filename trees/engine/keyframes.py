"""Keyframes: an engine's exact state between two ticks, from which a replay can go on."""

from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.metadata import version
from inspect import GEN_CLOSED, getgeneratorstate, isgenerator
from pathlib import Path
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard as StockBlackboard
from py_trees.common import Status
from pydantic import BaseModel

from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.node import Leaf
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import Mission
from drivetree.world.state import stored
from drivetree.world.state.exact import Baseline
from drivetree.world.state.values import Rules, UnsavableError

_DATA_MODULES = (
    *(f"drivetree.world.{each}." for each in ("geometry", "estimation", "planning", "control")),
    *("drivetree.world.avoidance.", "drivetree.world.survey.coverage"),
    *(f"drivetree.world.mapping.{each}" for each in ("evidence_grid", "occupancy")),
    *(f"drivetree.behaviours.{each}." for each in ("components", "control", "leaves")),
    *(f"drivetree.hal.{each}" for each in ("readings", "interface", "link.protocol")),
    *("drivetree.world.geofence.", "drivetree.hal.link.steering"),
    *("geographiclib.geodesicline", "py_trees.common"),
)


def _enters(thing: object) -> bool:
    module = type(thing).__module__
    is_data = module.startswith(_DATA_MODULES) and not module.startswith("py_trees")
    return is_data or isinstance(thing, Behaviour | BaseModel)


def _is_wiring(value: object) -> bool:
    """An expression, or a function bound to the blackboard. `setup` and `retune` make them."""
    if isinstance(value, dict | tuple):
        return any(map(_is_wiring, value.values() if isinstance(value, dict) else value[:2]))
    return isinstance(value, Expression) or (callable(value) and hasattr(value, "is_wiring"))


def _is_idle(thing: object) -> bool:
    """A leaf that is not running makes its generators afresh when it next begins."""
    return isinstance(thing, Leaf) and thing.status is not Status.RUNNING


_RULES = Rules(_DATA_MODULES, _enters, _is_wiring)


class Keyframes:
    """Takes and restores the keyframes of one engine. Make it before that is ticked or restored."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._stock_keys: dict[str, object] = {}
        roots = self._tree_roots()
        roots |= {"board": engine.board, "keys": self._stock_keys}
        self._baseline = Baseline(roots, _constants(engine.mission), _RULES)
        self._obstacle: Any = None
        self._is_possible = True
        engine.on_new_tree.append(self._follow_new_tree)

    def is_unblocked(self) -> bool:
        """Whether the generator that spoilt the last `take` has ended, as between patrol legs."""
        return self._obstacle is not None and getgeneratorstate(self._obstacle) == GEN_CLOSED

    def take(self) -> dict[str, Any] | None:
        """As JSON data. None in the middle of a generator, such as a plan: try again later."""
        engine, self._obstacle = self._engine, None
        if not self._is_possible:
            return None
        self._stock_keys.clear()
        self._stock_keys.update(engine.tree.stock_values())
        try:
            changes = self._baseline.save(_is_idle)
        except (UnsavableError, RecursionError) as error:
            self._obstacle = next(filter(isgenerator, error.args), None)
            return None
        keyframe = {"parameters": stored.save(engine.parameters), "changes": changes}
        revisions = stored.save(engine.revisions)
        return keyframe | {"revisions": revisions} if revisions else keyframe

    def restore(self, keyframe: Any) -> None:
        """Into the engine while it is still fresh. `ValueError` if it does not fit."""
        engine = self._engine
        if not isinstance(keyframe, dict) or not isinstance(keyframe.get("changes"), dict):
            raise ValueError("this is no keyframe")
        if keyframe.get("revisions"):
            engine.revisions.restore(keyframe["revisions"])
        engine.prepare_tree()
        if keyframe.get("parameters"):
            stored.restore(engine.parameters, keyframe["parameters"])
        self._baseline.restore(keyframe["changes"])
        engine.tree.count = engine.board.mission.ticks
        for key, value in self._stock_keys.items():
            StockBlackboard.storage[f"{engine.tree.namespace}/{key}"] = value

    def _tree_roots(self) -> dict[str, object]:
        """All that a new tree replaces is named from a slash."""
        engine = self._engine
        nodes = {f"/{plan.path}": node for node, plan in engine.tree.blueprints.items()}
        return {"/:modes": engine.modes, **nodes}

    def _follow_new_tree(self) -> None:
        mission = self._engine.mission
        constants = {f"/:{name}": each for name, each in _constants(mission).items()}
        self._baseline.renew("/", self._tree_roots(), constants)
        self._is_possible = can_keyframe(mission)


def _constants(mission: Mission) -> dict[str, object]:
    names = ("robot", "route", "routes", "geofence", "saved_map", "variables")
    return {name: getattr(mission, name) for name in names}


def can_keyframe(mission: Mission) -> bool:
    """A user's node may keep its state anywhere, unless it says that it is `self_contained`."""
    return all(
        cls.__module__.startswith(("drivetree.", "py_trees."))
        or getattr(cls, "self_contained", None) is True
        for cls in {node.kind.cls for node in mission.with_afterwards().tree.walk()}
    )


@cache
def build() -> str:
    """The version, and a digest of the code that decides a run. Checkouts can share a version."""
    digest = sha256()
    for package in ("world", "hal", "behaviours", "trees"):
        folder = Path(import_module(f"drivetree.{package}").__path__[0])
        for file in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('drivetree')}+{digest.hexdigest()[:8]}"
