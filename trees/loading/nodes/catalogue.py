"""The nodes that a mission can name: shipped, from installed packages, and from its `modules`."""

import importlib
import inspect
import pkgutil
import sys
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, entry_points
from types import ModuleType

from py_trees.behaviour import Behaviour
from py_trees.decorators import EternalGuard

from drivetree.behaviours import leaves
from drivetree.behaviours.control import (
    choices,
    composites,
    decorators,
    dispatchers,
    gates,
    interrupts,
)
from drivetree.behaviours.node import Node
from drivetree.trees.loading.nodes.kinds import NodeKind, kind_for
from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.files import archive
from drivetree.world.files.modules import users_module

ENTRY_POINTS = "drivetree.nodes"
_NEVER_SHADOWED_IN_MODES = ("face_wind", "gauge_wind", "wriggle", "stand_aside", "interrupt")
"""A user's node of such a name may be older than the way in which the shipped modes use it."""


@lru_cache(maxsize=1)
def installed(search_path: tuple[str, ...]) -> Iterable[EntryPoint]:
    """The installed entry points. Finding them is slow, so they are cached for each `sys.path`."""
    return entry_points(group=ENTRY_POINTS)


class Catalogue(dict[str, NodeKind]):
    """The kinds of node, by name. A user's node shadows a shipped one of the same name."""

    def __init__(self, classes: Iterable[type[Behaviour]] = ()) -> None:
        super().__init__(_shipped())
        self.warnings: list[Fault] = []
        self.is_incomplete = False
        """A module failed to load, so an unknown name need not be reported as well."""
        sealed = archive.sealed()
        for entry in () if sealed and not sealed.may_run_code else installed(tuple(sys.path)):
            try:
                loaded = entry.load()
                if isinstance(loaded, ModuleType):
                    self._add_all(loaded)
                else:
                    self._add(NodeKind(entry.name, loaded))
            except Exception as error:
                where = Where(f"entry point {entry.value}")
                self.warnings.append(Fault(where, f"could not be loaded: {error!r}"))
        for cls in classes:
            self._add(kind_for(cls))

    def in_shipped_mode(self, name: str) -> NodeKind:
        return _shipped()[name] if name in _NEVER_SHADOWED_IN_MODES else self[name]

    def add_module(self, name: str, where: Where) -> None:
        """Run a Python file or import a module, and add the behaviours that it has."""
        was_incomplete, self.is_incomplete = self.is_incomplete, True
        with users_module(name, where) as module:
            self._add_all(module)
        if not _behaviours(module):
            advice = "name one that defines some, such as py_trees.behaviours"
            raise refuse(where, f"the module {quote(name)} has no behaviours: {advice}")
        self.is_incomplete = was_incomplete

    def _add_all(self, module: ModuleType) -> None:
        for cls in _behaviours(module):
            # EternalGuard takes a Python function, and `when` does its job.
            if cls.__module__.startswith("drivetree.") or cls is EternalGuard:
                continue
            kind = kind_for(cls)
            if cls.__module__.startswith("py_trees."):
                self[f"{cls.__module__}.{cls.__name__}"] = kind
                if kind.name not in self or self[kind.name].cls is choices.ForEach:
                    self[kind.name] = kind  # Missions had py_trees' `for_each` first.
            else:
                self._add(kind)

    def _add(self, kind: NodeKind) -> None:
        if not issubclass(kind.cls, Behaviour):
            raise TypeError(f"{kind.cls} is not a py_trees behaviour")
        if issubclass(kind.cls, Node):
            kind.model().model_rebuild()  # Report a bad declaration now, against its module.
        self[kind.name] = kind


@cache
def _shipped() -> dict[str, NodeKind]:
    found = pkgutil.walk_packages(leaves.__path__, f"{leaves.__name__}.")
    modules = [composites, dispatchers, decorators, gates, choices, interrupts]
    modules += [importlib.import_module(each.name) for each in found]
    kinds = [
        kind_for(cls)
        for module in modules
        for cls in _behaviours(module)
        if cls.__module__ == module.__name__
        and cls not in (decorators.Decorator, decorators.Subtree)
    ]
    return {kind.name: kind for kind in kinds}


def _behaviours(module: ModuleType) -> list[type[Behaviour]]:
    return [
        value
        for name, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, Behaviour)
        and not (inspect.isabstract(value) or name.startswith("_"))
    ]
