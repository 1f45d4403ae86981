"""`drivetree show`."""

from enum import StrEnum
from typing import Annotated

from typer import BadParameter, Option

from drivetree.tools.commands import options
from drivetree.tools.output import emit


class Format(StrEnum):
    TEXT = "text"
    DOT = "dot"
    SVG = "svg"


_SUFFIXES = {
    **dict.fromkeys(("", ".txt"), Format.TEXT),
    **dict.fromkeys((".dot", ".gv"), Format.DOT),
    ".svg": Format.SVG,
}


def show(
    mission: options.MissionName,
    route: options.RouteFile = None,
    floor: options.MapName = None,
    scale: options.MapScale = None,
    saved_map: options.SavedMap = None,
    robot: options.RobotName = None,
    scenario: options.ScenarioName = None,
    settings: options.Settings = None,
    form: Annotated[
        Format | None, Option("--format", help="By default, what --out ends in, or else text.")
    ] = None,
    out: options.OutFile = None,
) -> None:
    """Draw a mission's tree as text, dot or SVG."""
    from drivetree.tools.views import drawing

    form = form or _SUFFIXES.get(out.suffix.lower() if out else "")
    if form is None:
        raise BadParameter("end it in .txt, .dot or .svg, or give --format", param_hint="--out")
    draw = {Format.TEXT: drawing.as_text, Format.DOT: drawing.as_dot, Format.SVG: drawing.as_svg}
    with drawing.built_tree(
        options.load(mission, route, robot, scenario, settings, floor, scale, saved_map)
    ) as tree:
        picture = draw[form](tree)
    emit(picture, out)
