"""Tracks which nodes depend on each live parameter, to evaluate only those when it changes."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drivetree.trees.loading.arguments import ArgumentReader
from drivetree.trees.loading.nodes.kinds import NodeKind
from drivetree.trees.loading.parameters.scope import Scope, SizeBudget, names_in, read_declaration
from drivetree.world.faults import Faults, InputError, Where
from drivetree.world.files.documents import Pairs, Value

Evaluator = Callable[[Scope], dict[str, Any]]


@dataclass(frozen=True, eq=False)
class ScopeSpec:
    """The declarations and arguments of one scope: enough to evaluate it again without its file."""

    declared: Pairs
    settings: Mapping[str, Value]
    where: Where
    arguments: Value = None
    """The `with` mapping of the `use` that made this scope."""
    parent: "ScopeSpec | None" = None
    dependencies: dict[str, set[str]] = field(default_factory=dict)
    """For each of its parameters, the live parameters that it depends on."""

    def dependencies_of(self, value: Value) -> set[str]:
        """The live parameters that a value written in this scope depends on."""
        return {source for name in names_in(value) for source in self.dependencies.get(name, ())}


class _Dependent(NamedTuple):
    """A node that depends on live parameters, and the function that evaluates its own again."""

    path: str
    dependencies: set[str]
    spec: ScopeSpec
    evaluate: Evaluator


class DependencyGraph:
    """The dependency graph from live parameters to nodes. The parser fills it in, once."""

    def __init__(
        self, root: ScopeSpec, scope: Scope, reader: ArgumentReader, faults: Faults
    ) -> None:
        self.root = root
        self.values = dict(scope)
        """The value of each of the mission's parameters, as loaded."""
        self.live: set[str] = set()
        """The live parameters that some node reads. `--set` on a subtree can leave one unread."""
        self._dependents: list[_Dependent] = []
        self._reader, self._faults = reader, faults
        self.add_scope(root, scope)

    def add_scope(self, spec: ScopeSpec, scope: Scope) -> None:
        arguments, parent = spec.arguments, spec.parent
        for name in scope:
            where = spec.declared.where_of(name)
            declaration, dependencies = read_declaration(spec.declared[name], where), set[str]()
            if declaration.live and parent:
                advice = "declare it in the mission, and pass it down under with:"
                self._faults.add(where, f"a subtree's '{name}' cannot be live: {advice}")
            elif declaration.live:
                dependencies = {name}
            elif name in spec.settings:
                pass
            elif parent and isinstance(arguments, Pairs) and name in arguments:
                dependencies = parent.dependencies_of(arguments[name])
            else:
                dependencies = spec.dependencies_of(declaration.default)
            spec.dependencies[name] = dependencies

    def forbid(self, value: Value, spec: ScopeSpec, why: str) -> None:
        for name in sorted(spec.dependencies_of(value)):
            assert value is not None
            self._faults.add(value.where, f"'{name}' cannot be live: {why}")

    def add_dependent(self, path: str, value: Value, spec: ScopeSpec, evaluate: Evaluator) -> None:
        """Record that `evaluate` makes the parameters of the node at `path` from `value`."""
        if dependencies := spec.dependencies_of(value):
            self._dependents.append(_Dependent(path, dependencies, spec, evaluate))
            self.live |= dependencies

    def add_node(
        self, path: str, kind: NodeKind, given: Pairs, spec: ScopeSpec, scope: Scope
    ) -> None:
        for key, (_, declared) in kind.declared.items():
            if not declared.live:
                why = f"'{kind.name}' cannot take a new '{key}' during a run"
                self.forbid(given.get(key), spec, why)
        changing = [key for key, value in given.items() if spec.dependencies_of(value)]

        def evaluate(scope: Scope) -> dict[str, Any]:
            return self._reader.parameters(kind, given, scope, only=changing)

        if changing:
            # The first call builds a pydantic model, which is too slow to do during a tick.
            with suppress(InputError):
                evaluate(scope)
        self.add_dependent(path, given, spec, evaluate)

    def add_subtree(self, path: str, spec: ScopeSpec) -> None:
        if dependencies := set[str]().union(*spec.dependencies.values()):
            self._dependents.append(
                _Dependent(path, dependencies, spec, lambda scope: {"arguments": dict(scope)})
            )

    def reevaluate(
        self, values: Mapping[str, Value], changed: set[str]
    ) -> tuple[Scope, dict[str, dict[str, Any]]]:
        """The mission's scope with these values, and the new parameters of each affected path.

        Raises `InputError` if loading would have refused the values.
        """
        scopes: dict[ScopeSpec, Scope] = {}

        def scope_of(spec: ScopeSpec) -> Scope:
            if spec not in scopes:
                given, faults = {**spec.settings, **values}, Faults()
                if spec.parent:
                    passed = self._reader.hand_down(spec.arguments, scope_of(spec.parent))
                    given = {**(passed if isinstance(passed, Pairs) else {}), **spec.settings}
                scopes[spec] = Scope(spec.declared, given, spec.where, faults, SizeBudget())
                faults.raise_any()
            return scopes[spec]

        dependents = (each for each in self._dependents if each.dependencies & changed)
        return scope_of(self.root), {
            each.path: each.evaluate(scope_of(each.spec)) for each in dependents
        }
