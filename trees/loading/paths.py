"""Paths that cannot be driven, as far as that can be known before the run."""

from math import inf

from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.motion.path import ON_THE_MOVE, Element, Path
from drivetree.behaviours.leaves.motion.path_curves import CurveElement, Parabola, Spiral
from drivetree.trees.loading.blueprint import Blueprint
from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.transitions import junction
from drivetree.world.faults import Faults

_FAR_BACK = -500.0
"""Where on a curve the robot is taken to be when that is not known, so as to miss no junction."""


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
    nodes = [node for node in path.children if not issubclass(node.kind.cls, ON_THE_MOVE)]
    for node, following in zip(nodes, [*nodes[1:], None], strict=False):
        cls, params = node.kind.cls, node.params
        try:
            if node.is_faulty:
                here = None
            elif issubclass(cls, CurveElement):
                here = _drive(cls, node, following, here)
            else:
                here = cls.leaves_robot_at(params, here) if issubclass(cls, Element) else None
        except PathError as error:
            faults.add(node.where, f"'{node.name}' cannot be driven: {error}")
            here = None


def _drive(
    cls: type[CurveElement],
    node: Blueprint,
    following: Blueprint | None,
    here: Configuration | None,
) -> Configuration | None:
    """Where the robot leaves this element, if that is known."""
    if cls is Spiral and here is None:
        return Configuration(node.params["x"], node.params["y"], node.params["heading"])
    curve = cls.curve(node.params, here or Configuration())
    entry = curve.locate(here.x, here.y) if here else _FAR_BACK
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
