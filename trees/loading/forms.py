"""The short and long ways to write a node, and error messages for the usual mistakes."""

from collections.abc import Container

from drivetree.behaviours.leaves.basic import EXPRESSION_MAPS
from drivetree.trees.loading.nodes.catalogue import Catalogue
from drivetree.trees.loading.nodes.foreign import FOREIGN_NODES
from drivetree.trees.loading.nodes.kinds import NodeKind
from drivetree.trees.loading.parameters.scope import Scope
from drivetree.world.faults import MAX_FAULTS, Faults, Where, quote, refuse, unknown
from drivetree.world.files.documents import Items, Pairs, Text, Value

COMMON_KEYS = ("when", "until", "name", "mode")


def as_mapping(value: Value, where: Where) -> Pairs:
    """A list is a sequence, and a bare name is a node with no parameters."""
    if not value:
        raise refuse(where, "expected a node here, such as wait: 10 s")
    if isinstance(value, Items):
        return Pairs({Text("sequence", where): value}, where)
    return Pairs({value: None}, value.where) if isinstance(value, Text) else value


def kind_key(
    entry: Pairs, catalogue: Catalogue, subtrees: Container[str], faults: Faults
) -> tuple[str | None, list[str]]:
    """The key that names the node's kind, and any stray keys, which are reported as faults."""
    common = (*COMMON_KEYS, "with") if "use" in entry else COMMON_KEYS
    others = [key for key in entry if key not in common]
    if not others:
        raise refuse(entry.where, f"'{next(iter(entry))}' needs a node beside it, such as use:")
    kinds = [key for key in others if key == "use" or key in catalogue]
    chosen = kinds[0] if kinds else None
    strays = [key for key in others if key != chosen]
    for key in strays[: MAX_FAULTS + 1]:
        if key == "for":
            message = "'for' belongs inside a guard: when: {test: ..., for: 10 s}"
        elif chosen is None:
            if catalogue.is_incomplete or (key in ("with", "do") and len(strays) > 1):
                continue
            message = _unknown_node(key, catalogue, subtrees)
        elif key in kinds:
            message = f"'{chosen}' and '{key}' are two nodes: start each with its own '- '"
        elif chosen == "use":
            message = unknown("key", key, common)
            message += "" if message.endswith("?") else " (a subtree's parameters go under with:)"
        elif key == "do" or key in catalogue[chosen].declared:
            message = f"'{key}' belongs inside '{chosen}': {_example(catalogue[chosen])}"
        else:
            message = unknown("key", key, common)
        faults.add(getattr(key, "where", entry.where), message)
    return chosen, strays


def _unknown_node(key: str, catalogue: Catalogue, subtrees: Container[str]) -> str:
    if key in subtrees:
        return f"'{key}' is a subtree: write use: {key}"
    if ours := FOREIGN_NODES.get(key.lower().replace("_", "")):
        return f"unknown node {quote(key)}; in drivetree, write {ours}"
    first = key.replace(":", " ").partition(" ")[0]
    if first != key and (first in catalogue or first == "use"):
        return f"unknown node {quote(key)}; put a colon and a space after '{first}'"
    return unknown("node", key, [*catalogue, "use", *COMMON_KEYS])


def _example(kind: NodeKind) -> str:
    keys = [*kind.declared, *(() if kind.family == "leaf" else ["do"])]
    return f"write {kind.name}: {{{', '.join(f'{key}: ...' for key in keys)}}}"


def split(
    kind: NodeKind, value: Value, scope: Scope, catalogue: Catalogue, where: Where
) -> tuple[Pairs, Value]:
    """A node's parameters and its children, from any of the short or long ways to write them."""
    declared, resolved = kind.declared, scope.resolve(value)
    first = next(iter(declared), None)
    if kind.family != "leaf":
        if isinstance(resolved, Pairs) and resolved.keys() & {"do", *declared}:
            if "do" not in resolved and any(k in catalogue or k == "use" for k in resolved):
                raise refuse(where, f"the nodes go under do: {_example(kind)}")
            given = Pairs({k: v for k, v in resolved.items() if k != "do"}, where)
            return _without_guards(kind, given), resolved.get("do")
        if first and isinstance(resolved, Text) and resolved[:1].isdigit():
            raise refuse(where, f"'{kind.name}' needs nodes to run: {_example(kind)}")
        return Pairs({}, where), value
    if value is None:
        return Pairs({}, where), None
    if isinstance(resolved, Pairs) and not (first and declared[first][0] in EXPRESSION_MAPS):
        return _without_guards(kind, Pairs(resolved, where)), None
    if first is None:
        raise refuse(where, f"'{kind.name}' takes no parameters")
    argument = resolved if isinstance(resolved, Pairs) else value
    return Pairs({Text(first, where): argument}, where), None


def _without_guards(kind: NodeKind, given: Pairs) -> Pairs:
    for key in COMMON_KEYS:
        if key in given and key not in kind.declared:
            advice = f"'{key}' goes beside '{kind.name}', not inside it: indent it less"
            raise refuse(given.where_of_key(key), advice)
    return given
