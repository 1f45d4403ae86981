"""`drivetree nodes`."""

import sys
from typing import Annotated

from typer import Argument, Option

from drivetree.tools.commands import options
from drivetree.tools.output import emit


def nodes(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="One node, mode, section, sensor or output.")
    ] = None,
    mission: options.ModulesOf = None,
    robot: options.ChannelsOf = None,
    markdown: Annotated[bool, Option("--markdown", help="Print it as Markdown.")] = False,
) -> None:
    """List the nodes, the shipped modes, the blackboard, and a robot's sensors and outputs."""
    from drivetree.tools.views.reference import entries
    from drivetree.tools.views.reference_pages import as_markdown, print_entries
    from drivetree.tools.views.terminal import Terminal
    from drivetree.world.faults import Where, refuse, unknown

    listed = entries(*options.load_declarations(mission, robot))
    if name is not None:
        names = [entry.name for entry in listed]
        listed = [entry for entry in listed if entry.name == name.removeprefix("command.")]
        if not listed:
            advice = "" if mission or robot else " (for your own, give --mission or --robot)"
            raise refuse(Where("nodes"), unknown("node, mode or section", name, names) + advice)
    if markdown:
        emit(as_markdown(listed))
    else:
        print_entries(Terminal(sys.stdout), listed)
