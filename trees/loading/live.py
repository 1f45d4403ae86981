"""Tracks which nodes depend on each live parameter, to evaluate only those when it changes."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drivetree.trees.loading.arguments import ArgumentReader
from drivetree.trees.loading.kinds import NodeKind
from drivetree.trees.loading.scope import Allowance, Scope, names_in, read_declaration
from drivetree.world.faults import Faults, InputError, Where
from drivetree.world.files.documents import Pairs, Value

Evaluator = Callable[[Scope], dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Lineage:
    """The declarations and arguments of one scope: enough to evaluate it again without its file."""

    declared: Pairs
    settings: Mapping[str, Value]
    where: Where
    arguments: Value = None
    """The `with` mapping of the `use` that made this scope."""
    parent: "Lineage | None" = None
    sources: dict[str, set[str]] = field(default_factory=dict)
    """For each of its parameters, the live parameters that it depends on."""

    def dependencies_of(self, value: Value) -> set[str]:
        """The live parameters that a value written in this scope depends on."""
        return {source for name in names_in(value) for source in self.sources.get(name, ())}


class _Dependent(NamedTuple):
    """A node that depends on live parameters, and the function that evaluates its own again."""

    path: str
    sources: set[str]
    lineage: Lineage
    evaluate: Evaluator


class Wiring:
    """The dependency graph from live parameters to nodes. The parser fills it in, once."""

    def __init__(self, root: Lineage, scope: Scope, reader: ArgumentReader, faults: Faults) -> None:
        self.root = root
        self.values = dict(scope)
        """The value of each of the mission's parameters, as loaded."""
        self.live: set[str] = set()
        """The live parameters that some node reads. `--set` on a subtree can leave one unread."""
        self._dependents: list[_Dependent] = []
        self._reader, self._faults = reader, faults
        self.add_scope(root, scope)

    def add_scope(self, lineage: Lineage, scope: Scope) -> None:
        arguments, parent = lineage.arguments, lineage.parent
        for name in scope:
            where = lineage.declared.where_of(name)
            declaration, sources = read_declaration(lineage.declared[name], where), set[str]()
            if declaration.live and parent:
                advice = "declare it in the mission, and pass it down under with:"
                self._faults.add(where, f"a subtree's '{name}' cannot be live: {advice}")
            elif declaration.live:
                sources = {name}
            elif name in lineage.settings:
                pass
            elif parent and isinstance(arguments, Pairs) and name in arguments:
                sources = parent.dependencies_of(arguments[name])
            else:
                sources = lineage.dependencies_of(declaration.default)
            lineage.sources[name] = sources

    def forbid(self, value: Value, lineage: Lineage, why: str) -> None:
        for name in sorted(lineage.dependencies_of(value)):
            assert value is not None
            self._faults.add(value.where, f"'{name}' cannot be live: {why}")

    def add_dependent(self, path: str, value: Value, lineage: Lineage, evaluate: Evaluator) -> None:
        """Record that `evaluate` makes the parameters of the node at `path` from `value`."""
        if sources := lineage.dependencies_of(value):
            self._dependents.append(_Dependent(path, sources, lineage, evaluate))
            self.live |= sources

    def add_node(
        self, path: str, kind: NodeKind, given: Pairs, lineage: Lineage, scope: Scope
    ) -> None:
        for key, (_, declared) in kind.declared.items():
            if not declared.live:
                why = f"'{kind.name}' cannot take a new '{key}' during a run"
                self.forbid(given.get(key), lineage, why)
        changing = [key for key, value in given.items() if lineage.dependencies_of(value)]

        def evaluate(scope: Scope) -> dict[str, Any]:
            return self._reader.parameters(kind, given, scope, only=changing)

        if changing:
            # The first call builds a pydantic model, which is too slow to do during a tick.
            with suppress(InputError):
                evaluate(scope)
        self.add_dependent(path, given, lineage, evaluate)

    def add_subtree(self, path: str, lineage: Lineage) -> None:
        if sources := set[str]().union(*lineage.sources.values()):
            self._dependents.append(
                _Dependent(path, sources, lineage, lambda scope: {"arguments": dict(scope)})
            )

    def reread(
        self, values: Mapping[str, Value], changed: set[str]
    ) -> tuple[Scope, dict[str, dict[str, Any]]]:
        """The mission's scope with these values, and the new parameters of each affected path.

        Raises `InputError` if loading would have refused the values.
        """
        scopes: dict[Lineage, Scope] = {}

        def scope_of(lineage: Lineage) -> Scope:
            if lineage not in scopes:
                given, faults = {**lineage.settings, **values}, Faults()
                if lineage.parent:
                    passed = self._reader.hand_down(lineage.arguments, scope_of(lineage.parent))
                    given = {**(passed if isinstance(passed, Pairs) else {}), **lineage.settings}
                scopes[lineage] = Scope(lineage.declared, given, lineage.where, faults, Allowance())
                faults.raise_any()
            return scopes[lineage]

        dependents = (each for each in self._dependents if each.sources & changed)
        return scope_of(self.root), {
            each.path: each.evaluate(scope_of(each.lineage)) for each in dependents
        }
