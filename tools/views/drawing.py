"""A mission's tree as text, dot and SVG, drawn by py_trees."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from enum import Enum

from py_trees import display
from py_trees.behaviour import Behaviour

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.component import kind_of
from drivetree.behaviours.expressions.expression import Expression
from drivetree.tools.views.terminal import one_line
from drivetree.trees.engine.tree import Tree
from drivetree.trees.loading.mission import Mission
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.parser import GUARD, SUBTREE
from drivetree.world.faults import Where, refuse
from drivetree.world.units import Dimension

_ARROW_OF_A_PARENT = re.compile(r"^( *)((?:\x1b\[[0-9;]*m)*)-->(?=.*\n\1 {4})", re.MULTILINE)


@contextmanager
def built_tree(mission: Mission) -> Iterator[Tree]:
    """The mission's nodes, constructed but never set up or ticked."""
    board = Blackboard(mission.robot, mission.period, mission.route, mission.variables)
    with redirect_stdout(sys.stderr):
        tree = Tree(mission.with_afterwards().tree, board)
    try:
        yield tree
    finally:
        tree.close()


def as_text(tree: Tree) -> str:
    with _renamed({node: ": ".join(_label(tree, node)) for node in tree.root.iterate()}):
        return uncoloured(outline(tree))


def outline(tree: Tree, only_ticked: bool = False) -> str:
    """py_trees' display. It would give a composite that it does not know the arrow of a leaf."""
    visited = {node.id: node.status for node in tree.visited} if only_ticked else {}
    text = display.unicode_tree(tree.root, show_only_visited=only_ticked, visited=visited)
    return _ARROW_OF_A_PARENT.sub(r"\1\2{+}", text)


def as_dot(tree: Tree) -> str:
    # py_trees makes each name a dot identifier, where a colon means a port and quotes break.
    names = {node: f"n{number}" for number, node in enumerate(tree.root.iterate())}
    with _renamed(names):
        graph = display.dot_tree(tree.root)
    graph.set_name("mission")
    for node, name in names.items():
        (drawn,) = graph.get_node(name)
        label = str(drawn.get("label")).replace(name, "\n".join(_label(tree, node)), 1)
        for special, escaped in (("\\", "\\\\"), ('"', '\\"'), ("&", "&amp;"), ("\n", "\\n")):
            label = label.replace(special, escaped)
        drawn.set("label", f'"{label}"')
    return str(graph.to_string())


def as_svg(tree: Tree) -> str:
    where, program = Where("--format svg"), shutil.which("dot")
    if program is None:
        advice = "install it (apt install graphviz, brew install graphviz) or use --format dot"
        raise refuse(where, f"needs the dot program of Graphviz: {advice}")
    done = subprocess.run(
        [program, "-Tsvg"], input=as_dot(tree), capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        raise refuse(where, f"Graphviz failed: {done.stderr.strip()}")
    return done.stdout


def uncoloured(text: str) -> str:
    """py_trees decides on colour as it is imported, wherever the text then goes."""
    return re.sub(r"\x1b\[[0-9;]*m", "", text)


def written(value: object, hint: object = None) -> str:
    """A parameter's value, as a mission would give it."""
    kind = kind_of(hint)
    match value:
        case bool():
            return str(value).lower()
        case int() | float() if isinstance(kind, Dimension):
            return kind.show(value)
        case Expression():
            return value.text
        case Enum():
            return value.name
        case dict():
            return ", ".join(f"{key} = {written(each)}" for key, each in value.items())
        case list() | tuple():
            return f"[{', '.join(map(written, value))}]"
    if callable(value) or type(value).__repr__ is object.__repr__:
        return getattr(value, "__name__", type(value).__name__)
    return str(value)


def _label(tree: Tree, node: Behaviour) -> list[str]:
    blueprint = tree.blueprints.get(node)
    arguments = ", ".join(_arguments(blueprint)) if blueprint else ""
    return [one_line(part) for part in (node.name, arguments) if part]


def _arguments(blueprint: Blueprint) -> Iterator[str]:
    """Those that are not at their defaults. A leaf's first needs no name, as in a mission."""
    kind = blueprint.kind
    if kind in (GUARD, SUBTREE):
        return
    for place, (name, (hint, declared)) in enumerate(kind.declared.items()):
        value = written(blueprint.params.get(name), hint)
        if declared.default is ... and place == 0 and kind.family == "leaf":
            yield value
        elif value != written(_in_si(declared.default, hint), hint):
            yield f"{name} {value}"


def _in_si(default: object, hint: object) -> object:
    kind = kind_of(hint)
    return kind.read(default) if isinstance(kind, Dimension) and type(default) is str else default


@contextmanager
def _renamed(names: dict[Behaviour, str]) -> Iterator[None]:
    before = {node: node.name for node in names}
    try:
        for node, name in names.items():
            node.name = name
        yield
    finally:
        for node, name in before.items():
            node.name = name
