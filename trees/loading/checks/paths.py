"""Checks the geometry of each `path` before the run, as far as it is known by then."""

from math import inf

from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.motion.path import INSTANT_NODES, Path, PathElement
from drivetree.behaviours.leaves.motion.path_curves import CurveElement, Parabola, Spiral
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.transitions import junction
from drivetree.world.faults import Faults

_UNKNOWN_ENTRY = -500.0
"""Metres along a curve, assumed if the robot's pose is unknown: behind every likely junction."""


def check_paths(tree: Blueprint, faults: Faults) -> None:
    for node in tree.walk():
        if node.is_faulty:
            continue
        if node.kind.cls is Path:
            _check_path(node, faults)
        elif node.kind.cls is Parabola:
            try:
                Parabola.curve(node.params, Configuration())
            except PathError as error:
                faults.add(node.where, f"'{node.name}' cannot be driven: {error}")


def _check_path(path: Blueprint, faults: Faults) -> None:
    here = Configuration() if path.params["frame"] == "start" else None
    nodes = [node for node in path.children if not issubclass(node.kind.cls, INSTANT_NODES)]
    for node, following in zip(nodes, [*nodes[1:], None], strict=False):
        cls, params = node.kind.cls, node.params
        try:
            if node.is_faulty:
                here = None
            elif issubclass(cls, CurveElement):
                here = _end_of_curve(cls, node, following, here)
            else:
                here = cls.end_pose(params, here) if issubclass(cls, PathElement) else None
        except PathError as error:
            faults.add(node.where, f"'{node.name}' cannot be driven: {error}")
            here = None


def _end_of_curve(
    cls: type[CurveElement],
    node: Blueprint,
    following: Blueprint | None,
    here: Configuration | None,
) -> Configuration | None:
    """Where the robot leaves this element, if that is known."""
    if cls is Spiral and here is None:
        return Configuration(node.params["x"], node.params["y"], node.params["heading"])
    curve = cls.curve(node.params, here or Configuration())
    entry = curve.locate(here.x, here.y) if here else _UNKNOWN_ENTRY
    end = cls.end_of(node.params, curve, entry)
    if end < inf:
        return curve.at(end) if here or end == curve.end else None
    if following and following.kind.cls is Guard:
        following = following.children[0]
    if following is None or following.is_faulty:
        return None
    successor = following.kind.cls
    if successor is Spiral or not issubclass(successor, CurveElement):
        advice = "give it an end, or an until"
        raise PathError(f"it never ends, so '{following.name}' can never run: {advice}")
    try:
        next_curve = successor.curve(following.params, Configuration())
    except PathError:
        return None  # That is reported at its own line.
    meeting = junction(curve, next_curve, entry)
    return curve.at(meeting.along) if here else None
