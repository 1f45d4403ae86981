"""Parses a tree's YAML into a blueprint. It recovers from each fault, to report them all."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from drivetree.behaviours.control.choices import ForEach, Switch
from drivetree.behaviours.control.decorators import Subtree
from drivetree.behaviours.control.dispatchers import Recovery
from drivetree.behaviours.control.guard import Guard, guard_name
from drivetree.behaviours.control.interrupts import Interrupt
from drivetree.trees.loading import forms
from drivetree.trees.loading.arguments import ArgumentReader
from drivetree.trees.loading.choices import read_for_each, read_switch
from drivetree.trees.loading.live import DependencyGraph, ScopeSpec
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.nodes.catalogue import Catalogue
from drivetree.trees.loading.nodes.kinds import INTO, NodeKind
from drivetree.trees.loading.parameters.scope import Scope, TooLargeError, referred_to
from drivetree.trees.loading.parameters.settings import Settings
from drivetree.trees.loading.subtrees import SubtreeDefinition, Subtrees, is_shipped
from drivetree.world.faults import Faults, Where, quote, refuse
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.units import TRUTHS

MAX_NODES = 5_000
MAX_DEPTH = 60
GUARD = NodeKind("guard", Guard)
SUBTREE = NodeKind("use", Subtree)
_ALTERS_SHAPE = "here it would alter the shape of the tree"
_LABEL = re.compile(r"\w[\w .-]{0,59}")


class ParseContext(NamedTuple):
    """The parser's context for one node: its scope, parent, mode and enclosing subtrees."""

    scope: Scope
    spec: ScopeSpec
    parent_path: str = ""
    mode: str | None = None
    """The inherited mode. None for the root and its children, whose mode is their own name."""
    subtree_stack: tuple[SubtreeDefinition, ...] = ()
    depth: int = 0
    caller: "tuple[Pairs, ParseContext] | None" = None
    """The `with` of the innermost `use`, as written, and the context of that `use`."""

    def follow(self, value: Value, graph: DependencyGraph) -> "tuple[Value, ParseContext]":
        """Resolve `$name`. A node passed to a subtree is parsed in its caller's scope."""
        name, resolved = referred_to(value), self.scope.resolve(value)
        if name is None or self.caller is None or name not in self.caller[0]:
            if name is not None:
                graph.forbid(value, self.spec, _ALTERS_SHAPE)
            return resolved, self
        written, outer = self.caller
        at_caller = self._replace(
            scope=outer.scope,
            spec=outer.spec,
            subtree_stack=outer.subtree_stack,
            caller=outer.caller,
        )
        return at_caller.follow(written[name], graph)


@dataclass
class Parser:
    """A recursive-descent parser for one mission's tree. It expands each `use` in place."""

    _catalogue: Catalogue
    _subtrees: Subtrees
    _arguments: ArgumentReader
    _settings: Settings
    _graph: DependencyGraph
    _faults: Faults
    _paths: Counter[str] = field(default_factory=Counter)
    _count: int = 0

    def node(self, value: Value, context: ParseContext, where: Where) -> Blueprint:
        where = getattr(value, "where", where)
        self._count += 1
        if self._count > MAX_NODES:
            raise TooLargeError(where, f"too many nodes: the limit is {MAX_NODES}, with subtrees")
        if context.depth > MAX_DEPTH:
            raise TooLargeError(where, f"the tree is too deep: the limit is {MAX_DEPTH} levels")
        with self._faults.caught():
            value, context = context.follow(value, self._graph)
            return self._guarded(forms.as_mapping(value, where), context)
        return _error_node(where)

    def _guarded(self, entry: Pairs, context: ParseContext) -> Blueprint:
        clauses: dict[str, Any] = {"when": None, "until": None}
        for key in filter(entry.__contains__, clauses):
            where = entry.where_of(key)
            with self._faults.caught():
                clauses[key] = self._arguments.clause(entry[key], context.scope, where)
        node = self._with_result(entry, context)
        if not entry.keys() & clauses.keys():
            return node
        path = f"{node.path}:guard"
        written = Pairs({key: entry[key] for key in clauses if key in entry}, entry.where)

        def read(scope: Scope) -> dict[str, Any]:
            return {k: self._arguments.clause(v, scope, entry.where) for k, v in written.items()}

        self._graph.add_dependent(path, written, context.spec, read)
        return replace(
            node,
            kind=GUARD,
            name=guard_name(**clauses),
            path=path,
            where=entry.where_of_key("when" if "when" in entry else "until"),
            params=clauses,
            children=(node,),
            is_faulty=any(key in entry and not clause for key, clause in clauses.items()),
        )

    def _with_result(self, entry: Pairs, context: ParseContext) -> Blueprint:
        """Read `into`. With no other node beside it, it is the name of a user's own."""
        if "into" not in entry or entry.keys() <= {"into", "safety", *forms.COMMON_KEYS}:
            return self._marked(entry, context)
        rest = Pairs({key: each for key, each in entry.items() if key != "into"}, entry.where)
        node, where = self._marked(rest, context), entry.where_of("into")
        self._graph.forbid(entry["into"], context.spec, _ALTERS_SHAPE)
        if not node.is_faulty:
            with self._faults.caught():
                into = self._arguments.into(node.kind, entry["into"], context.scope, where)
                return replace(node, params={**node.params, INTO: into})
        return node

    def _marked(self, entry: Pairs, context: ParseContext) -> Blueprint:
        """Read `safety`. With no other node beside it, it is the name of a user's own."""
        if "safety" not in entry or entry.keys() <= {"safety", *forms.COMMON_KEYS}:
            return self._unguarded(entry, context)
        self._graph.forbid(entry["safety"], context.spec, _ALTERS_SHAPE)
        word = str(context.scope.substitute(entry["safety"])).lower()
        if word not in TRUTHS:
            self._faults.add(entry.where_of("safety"), "'safety' is yes or no")
        rest = Pairs({key: each for key, each in entry.items() if key != "safety"}, entry.where)
        node = self._unguarded(rest, context)
        return replace(node, is_safety=True) if TRUTHS.get(word) else node

    def _unguarded(self, entry: Pairs, context: ParseContext) -> Blueprint:
        key, strays = forms.kind_key(entry, self._catalogue, self._subtrees, self._faults)
        if key is None:
            # A misspelt composite must not hide the faults of its children.
            for value in entry.values():
                items = value.get("do") if isinstance(value, Pairs) else value
                if isinstance(items, Items) and any(map(self._is_node, items)):
                    self.node(items, context._replace(depth=context.depth + 1), entry.where)
            return _error_node(entry.where)
        where = entry.where_of_key(key)
        declared = () if key == "use" else ("do", *self._catalogue[key].declared)
        if any(stray in declared for stray in strays):
            return _error_node(where)
        if key == "use":
            node = self._use(entry, context, where)
        else:
            node = self._catalogue_node(key, entry, context)
        # A stray key may be a misspelt guard, without which later branches would seem dead.
        return replace(node, is_faulty=True) if strays else node

    def _is_node(self, value: Value) -> bool:
        return isinstance(value, Pairs) and any(k == "use" or k in self._catalogue for k in value)

    def _catalogue_node(self, key: str, entry: Pairs, context: ParseContext) -> Blueprint:
        kind, where = self._catalogue[key], entry.where_of_key(key)
        if is_shipped(where):
            kind = self._catalogue.in_shipped_mode(key)
        name, path, mode = self._identify(entry, context, kind.name, None)
        given, body = forms.split(kind, entry[key], context.scope, self._catalogue, where)
        if is_shipped(where) and not kind.cls.__module__.startswith("drivetree."):
            # A user's node in place of a shipped one may be older than some of its parameters.
            given = _only(kind.declared, given)
        is_reference = given and referred_to(entry[key])
        if is_reference and isinstance(context.scope.resolve(entry[key]), Pairs):
            self._graph.forbid(entry[key], context.spec, "write this node's parameters out")
        params = None
        if kind.cls is Switch:
            params, cases = read_switch(self._arguments, given, context.scope)
            body, given = Items(cases, where), Pairs({"value": given["value"]}, where)
        elif kind.cls is ForEach:
            params = read_for_each(self._arguments, given, context.scope)
        else:
            with self._faults.caught():
                params = self._arguments.parameters(kind, given, context.scope)
        for key in kind.computed(params or {}):
            self._graph.forbid(given[key], context.spec, f"'{key}' is read only as the leaf starts")
        if kind.cls is Interrupt and not given:
            self._faults.add(where, "'interrupt' needs to know when: give it upon, every or at")
        self._graph.add_node(path, kind, given, context.spec, context.scope)
        is_open_root = not context.depth and kind.family == "composite" and "mode" not in entry
        inherited = None if is_open_root else mode
        inner = context._replace(parent_path=path, mode=inherited, depth=context.depth + 1)
        children = self._children(kind, body, inner, where)
        return Blueprint(kind, name, path, mode, where, params or {}, children, params is None)

    def _identify(
        self, entry: Pairs, context: ParseContext, name: str, mode: str | None
    ) -> tuple[str, str, str]:
        labels = {
            key: context.scope.substitute(entry[key]) for key in ("name", "mode") if key in entry
        }
        for key, label in labels.items():
            self._graph.forbid(entry[key], context.spec, _ALTERS_SHAPE)
            if not (isinstance(label, str) and _LABEL.fullmatch(label)):
                advice = "use up to 60 letters, digits, spaces, dots and hyphens"
                self._faults.add(entry.where_of(key), f"{quote(label)} cannot be a {key}: {advice}")
        name = str(labels.get("name", name))
        path = f"{context.parent_path}/{name}".lstrip("/")
        self._paths[path] += 1
        if self._paths[path] > 1:
            path = f"{path}[{self._paths[path]}]"
        return name, path, str(labels.get("mode") or mode or context.mode or name)

    def _children(
        self, kind: NodeKind, body: Value, context: ParseContext, where: Where
    ) -> tuple[Blueprint, ...]:
        if kind.family == "leaf":
            return ()
        body, context = context.follow(body, self._graph)
        if not body:
            advice = "put nodes under it, or under do:"
            raise refuse(where, f"'{kind.name}' has nothing to run: {advice}")
        items: list[Value] = body if isinstance(body, Items) else [body]
        if kind.family == "decorator" and len(items) > 1:
            items = [body]
        children = tuple(self.node(item, context, where) for item in items)
        if kind.cls is Recovery and len(children) != 2:
            raise refuse(where, "'recovery' takes two nodes: the task, then the remedy")
        return children

    def _use(self, entry: Pairs, context: ParseContext, where: Where) -> Blueprint:
        target, written = context.scope.substitute(entry["use"]), entry.get("with")
        self._graph.forbid(entry["use"], context.spec, _ALTERS_SHAPE)
        if not isinstance(written, Pairs):
            self._graph.forbid(written, context.spec, "write 'with' out as a mapping")
        given = self._arguments.hand_down(written, context.scope)
        if not isinstance(target, Text):
            raise refuse(where, "'use' takes the name of a subtree, or of its file")
        if not isinstance(given, Pairs | None):
            raise refuse(entry.where_of("with"), "'with' takes a mapping, such as {above: 20 m/s}")
        subtree = self._subtrees.find(target)
        chain = [each.identity for each in context.subtree_stack]
        if subtree.identity in chain:
            loop = [*context.subtree_stack[chain.index(subtree.identity) :], subtree]
            raise refuse(where, f"subtrees include each other: {' -> '.join(s.name for s in loop)}")
        declared = subtree.file.params
        if given and isinstance(written, Pairs) and is_shipped(where):
            # A user's mode in place of a shipped one may be older than some of its parameters.
            given, written = (_only(declared, each) for each in (given, written))
        changes = self._settings.for_subtree(subtree.name, declared)
        values = {**(given or {}), **changes}
        scope = Scope(declared, values, where, self._faults, context.scope.budget)
        own_mode = subtree.name if subtree.file.mode else None
        name, path, mode = self._identify(entry, context, subtree.name, own_mode)
        kept = written.items() if isinstance(written, Pairs) else ()
        caller = Pairs(((k, v) for k, v in kept if k not in changes), where), context
        spec = ScopeSpec(declared, changes, where, written, context.spec)
        self._graph.add_scope(spec, scope)
        self._graph.add_subtree(path, spec)
        inner = ParseContext(
            scope, spec, path, mode, (*context.subtree_stack, subtree), context.depth + 1, caller
        )
        root = self.node(subtree.file.tree, inner, subtree.where)
        params = {"arguments": dict(scope)}
        return Blueprint(
            SUBTREE, name, path, mode, where, params, (root,), is_safety=root.is_safety
        )


def _only(keys: Container[str], pairs: Pairs) -> Pairs:
    return Pairs({key: each for key, each in pairs.items() if key in keys}, pairs.where)


def _error_node(where: Where) -> Blueprint:
    return Blueprint(SUBTREE, "", "", "", where, {}, is_faulty=True)
