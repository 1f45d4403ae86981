"""The reference, laid out for a terminal and as Markdown."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from drivetree.tools.output import printable
from drivetree.tools.views.reference import Entry
from drivetree.tools.views.terminal import Terminal, one_line

_OPENING = """\
# Nodes, modes and the blackboard

Generated from the declarations by `make docs`. `drivetree nodes NAME` prints one entry, and
[Missions](missions.md#writing-nodes) shows how to write a node."""


def print_entries(terminal: Terminal, entries: Sequence[Entry]) -> None:
    for group, members in groupby(entries, lambda entry: entry.group):
        if len(entries) > 1:
            terminal.print(Text(f"{group}\n", "bold underline"))
        for entry in members:
            terminal.print(Text(one_line(entry.name), "bold cyan"))
            for paragraph in _paragraphs(entry):
                terminal.print(Padding(Text(paragraph), (0, 2), expand=False))
            if entry.rows:
                table = Table(*entry.columns, box=None, header_style="dim")
                table.columns[0].style = "green"
                for column in table.columns:
                    column.overflow = "fold"
                for row in entry.rows:
                    table.add_row(*map(one_line, row))
                terminal.print(Padding(table, (0, 1), expand=False))
            terminal.print()


def as_markdown(entries: Sequence[Entry]) -> str:
    blocks = [_OPENING]
    for group, members in groupby(entries, lambda entry: entry.group):
        blocks.append(f"## {group}")
        for entry in members:
            blocks += [f"### `{entry.name}`", *_paragraphs(entry)]
            if entry.rows:
                rows = [(f"`{first}`", *rest) for first, *rest in entry.rows]
                rule = ["---"] * len(entry.columns)
                blocks.append("\n".join(map(_markdown_row, (entry.columns, rule, *rows))))
    return "\n\n".join(blocks)


def _markdown_row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def _paragraphs(entry: Entry) -> Iterator[str]:
    for paragraph in filter(None, entry.doc.split("\n\n")):
        yield printable(" ".join(paragraph.split()))
    if entry.needs:
        yield f"Needs: {', '.join(entry.needs)}."
