"""`drivetree schema`."""

from enum import StrEnum
from typing import Annotated

from typer import Argument

from drivetree.tools.commands import options
from drivetree.tools.output import emit_json


class FileKind(StrEnum):
    """The kinds of file that have a schema."""

    MISSION = "mission"
    SUBTREE = "subtree"
    ROBOT = "robot"
    SCENARIO = "scenario"


def schema(
    kind: Annotated[FileKind, Argument(help="The kind of file.")] = FileKind.MISSION,
    mission: options.ModulesOf = None,
    robot: options.ChannelsOf = None,
    out: options.OutFile = None,
) -> None:
    """Print a JSON Schema, for an editor to check files with."""
    from drivetree.tools.views.schema import file_schema

    emit_json(file_schema(kind, *options.load_declarations(mission, robot)), out)
