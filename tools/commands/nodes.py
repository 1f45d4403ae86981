"""`drivetree nodes`."""

import sys
from typing import Annotated

from typer import Argument, Option

from drivetree.tools.commands import options
from drivetree.tools.output import emit


def nodes(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="One node, mode or blackboard section.")
    ] = None,
    mission: options.ModulesOf = None,
    markdown: Annotated[bool, Option("--markdown", help="Print it as Markdown.")] = False,
) -> None:
    """List the nodes, the shipped modes and the blackboard."""
    from drivetree.tools.views.reference import entries
    from drivetree.tools.views.reference_pages import as_markdown, print_entries
    from drivetree.tools.views.terminal import Terminal
    from drivetree.world.faults import Where, refuse, unknown

    listed = entries(options.load_catalogue(mission))
    if name is not None:
        names = [entry.name for entry in listed]
        if name not in names:
            raise refuse(Where("nodes"), unknown("node, mode or section", name, names))
        listed = [entry for entry in listed if entry.name == name]
    if markdown:
        emit(as_markdown(listed))
    else:
        print_entries(Terminal(sys.stdout), listed)
