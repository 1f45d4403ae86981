"""Where a mission's live parameters lead, so that those nodes alone can be read again."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drivetree.trees.loading.arguments import ArgumentReader
from drivetree.trees.loading.kinds import NodeKind
from drivetree.trees.loading.scope import Allowance, Scope, names_in, read_declaration
from drivetree.world.faults import Faults, InputError, Where
from drivetree.world.files.documents import Pairs, Value

Reader = Callable[[Scope], dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Lineage:
    """How a scope came by its values: enough to make it again with no file at hand."""

    declared: Pairs
    settings: Mapping[str, Value]
    where: Where
    written: Value = None
    """The `with` of its `use`."""
    outer: "Lineage | None" = None
    sources: dict[str, set[str]] = field(default_factory=dict)
    """For each of its parameters, the live ones that it is made from."""

    def feeding(self, value: Value) -> set[str]:
        """The live parameters that a value written in this scope depends on."""
        return {source for name in names_in(value) for source in self.sources.get(name, ())}


class Use(NamedTuple):
    path: str
    sources: set[str]
    lineage: Lineage
    read: Reader


class Wiring:
    """Filled in as the tree is parsed, and constant from then on."""

    def __init__(
        self, root: Lineage, scope: Scope, arguments: ArgumentReader, faults: Faults
    ) -> None:
        self.root = root
        self.values = dict(scope)
        """Of all the mission's parameters, as loaded."""
        self.live: set[str] = set()
        """Those declared live that some node reads. `--set` on a subtree can cut one off."""
        self._uses: list[Use] = []
        self._arguments, self._faults = arguments, faults
        self.trace(root, scope)

    def trace(self, lineage: Lineage, scope: Scope) -> None:
        written, outer = lineage.written, lineage.outer
        for name in scope:
            where = lineage.declared.where_of(name)
            declaration, sources = read_declaration(lineage.declared[name], where), set[str]()
            if declaration.live and outer:
                advice = "declare it in the mission, and pass it down under with:"
                self._faults.add(where, f"a subtree's '{name}' cannot be live: {advice}")
            elif declaration.live:
                sources = {name}
            elif name in lineage.settings:
                pass
            elif outer and isinstance(written, Pairs) and name in written:
                sources = outer.feeding(written[name])
            else:
                sources = lineage.feeding(declaration.default)
            lineage.sources[name] = sources

    def forbid(self, value: Value, lineage: Lineage, why: str) -> None:
        for name in sorted(lineage.feeding(value)):
            assert value is not None
            self._faults.add(value.where, f"'{name}' cannot be live: {why}")

    def connect(self, path: str, value: Value, lineage: Lineage, read: Reader) -> None:
        """The node at `path` takes its parameters from `value`, by `read`."""
        if sources := lineage.feeding(value):
            self._uses.append(Use(path, sources, lineage, read))
            self.live |= sources

    def connect_node(
        self, path: str, kind: NodeKind, given: Pairs, lineage: Lineage, scope: Scope
    ) -> None:
        for key, (_, declared) in kind.declared.items():
            if not declared.live:
                why = f"'{kind.name}' cannot take a new '{key}' during a run"
                self.forbid(given.get(key), lineage, why)
        changing = [key for key, value in given.items() if lineage.feeding(value)]

        def read(scope: Scope) -> dict[str, Any]:
            return self._arguments.parameters(kind, given, scope, only=changing)

        if changing:
            # The first reading builds a model, which reads source files. Keep that off the tick.
            with suppress(InputError):
                read(scope)
        self.connect(path, given, lineage, read)

    def connect_subtree(self, path: str, lineage: Lineage) -> None:
        if sources := set[str]().union(*lineage.sources.values()):
            self._uses.append(Use(path, sources, lineage, lambda scope: {"arguments": dict(scope)}))

    def reread(
        self, values: Mapping[str, Value], changed: set[str]
    ) -> tuple[Scope, dict[str, dict[str, Any]]]:
        """The mission's scope with these values, and by path the nodes' changed parameters.

        `InputError` if loading would have refused them.
        """
        scopes: dict[Lineage, Scope] = {}

        def scope_of(lineage: Lineage) -> Scope:
            if lineage not in scopes:
                given, faults = {**lineage.settings, **values}, Faults()
                if lineage.outer:
                    handed = self._arguments.hand_down(lineage.written, scope_of(lineage.outer))
                    given = {**(handed if isinstance(handed, Pairs) else {}), **lineage.settings}
                scopes[lineage] = Scope(lineage.declared, given, lineage.where, faults, Allowance())
                faults.raise_any()
            return scopes[lineage]

        uses = (use for use in self._uses if use.sources & changed)
        return scope_of(self.root), {use.path: use.read(scope_of(use.lineage)) for use in uses}
