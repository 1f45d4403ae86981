"""`drivetree show`."""

from enum import StrEnum
from typing import Annotated

from typer import BadParameter, Option

from drivetree.tools.commands import options
from drivetree.tools.output import emit


class Format(StrEnum):
    """The formats in which a tree can be drawn."""

    TEXT = "text"
    DOT = "dot"
    SVG = "svg"


_SUFFIXES = {"": "text", ".txt": "text", ".dot": "dot", ".gv": "dot", ".svg": "svg"}


@options.with_mission_options
def show(
    chosen: options.MissionOptions,
    form: Annotated[
        Format | None, Option("--format", help="By default, what --out ends in, or else text.")
    ] = None,
    out: options.OutFile = None,
) -> None:
    """Draw a mission's tree as text, dot or SVG."""
    from drivetree.tools.views import drawing

    name = form or _SUFFIXES.get(out.suffix.lower() if out else "")
    if name is None:
        raise BadParameter("end it in .txt, .dot or .svg, or give --format", param_hint="--out")
    draw = {"text": drawing.as_text, "dot": drawing.as_dot, "svg": drawing.as_svg}[name]
    with drawing.built_tree(chosen.load()) as tree:
        picture = draw(tree)
    emit(picture, out)
