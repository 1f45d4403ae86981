"""py_trees' own display of the live tree, with the blackboard."""

from collections.abc import Iterator
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.text import Text

from drivetree.behaviours.expressions.expression import show_value
from drivetree.tools.views.board import BoardReader, Values
from drivetree.tools.views.drawing import outline, uncoloured
from drivetree.tools.views.progress import ProgressView
from drivetree.tools.views.terminal import one_line
from drivetree.trees.engine.engine import Engine

_MARKS = {r"\[\*\]": "bold yellow", r"\[✓\]": "green", r"\[✕\]": "red", r" -- .*": "dim"}


class WatchView:
    """The view of `--watch`: the progress line, the ticked nodes and the blackboard."""

    def __init__(self) -> None:
        self._progress = ProgressView()
        self._statuses: list[object] = []
        self._board: BoardReader | None = None
        self._mission: object = None

    def is_news(self, engine: Engine) -> bool:
        before = self._statuses
        self._statuses = [(node, node.status) for node in engine.tree.visited]
        return self._statuses != before

    def capture(self, engine: Engine) -> RenderableType:
        tree = outline(engine.tree, only_ticked=True)
        if self._board is None or self._mission is not engine.mission:
            self._board, self._mission = BoardReader(engine), engine.mission
        return Frame(self._progress.capture(engine), tree, self._board.read(engine))


@dataclass(frozen=True)
class Frame:
    """A copy of one tick, which rich lays out later to fit the terminal."""

    heading: RenderableType
    tree: str
    values: Values

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        tree = [one_line(line) for line in uncoloured(self.tree).splitlines()]
        board = list(_board_lines(self.values, options.max_width))
        if console.is_interactive:
            room = max(2, console.height - 4)
            board = _around(board, 0, max(room - len(tree), room // 2))
            running = [number for number, line in enumerate(tree) if "[*]" in line]
            shown = _around(list(map(_tree_line, tree)), max(running or [0]), room - len(board))
        else:
            shown = list(map(_tree_line, tree))
        yield self.heading
        for line in (*shown, Text(), *board):
            line.no_wrap, line.overflow = console.is_interactive, "ellipsis"
            yield line


def _tree_line(line: str) -> Text:
    text = Text(line)
    for pattern, style in _MARKS.items():
        text.highlight_regex(pattern, style)
    return text


def _board_lines(values: Values, width: int) -> Iterator[Text]:
    """Cells keep to a grid, so that a changing value does not shuffle its neighbours."""
    margin, column = min(max(map(len, values)) + 1, 23), 23
    for section, fields in values.items():
        line = Text.assemble((f"{section} ".ljust(margin), "bold"))
        for name, value, kind in fields:
            cell = Text.assemble((f"{name} ", "dim"), one_line(show_value(value, kind)), " ")
            cell.pad_right(-cell.cell_len % column)
            if line.cell_len > margin and line.cell_len + cell.cell_len > width:
                yield line
                line = Text(" " * margin)
            line.append(cell)
        line.rstrip()
        yield line


def _around(lines: list[Text], focus: int, room: int) -> list[Text]:
    """As many of the lines as fit, with the one at `focus` among them."""
    if len(lines) <= room:
        return lines
    kept = max(1, room - 1)
    first = max(0, min(focus - kept // 2, len(lines) - kept))
    return [*lines[first : first + kept], Text(f"({len(lines) - kept} more lines)", "dim")][:room]
