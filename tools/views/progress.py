"""One line that says how a run is getting on."""

from rich.console import RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from drivetree.behaviours.blackboard import Blackboard
from drivetree.tools.views.terminal import clock, one_line
from drivetree.trees.engine.engine import Engine
from drivetree.world.units import DISTANCE


class ProgressView:
    """One line with the time, the mode, and the progress along the route if there is one."""

    def __init__(self) -> None:
        self._length = 0.0

    def is_news(self, engine: Engine) -> bool:
        return False

    def capture(self, engine: Engine) -> RenderableType:
        route = engine.board.route
        words = Text.assemble(clock(engine.board.time), "  ", (one_line(engine.mode), "cyan"))
        words.no_wrap, words.overflow = True, "ellipsis"
        if not route.waypoints:
            return words.append(_position_and_battery(engine.board), "dim")
        share = 0.0
        if (remaining := route.remaining) is not None:
            self._length = max(self._length, remaining)
            share = 1.0 if route.done else 1 - remaining / (self._length or 1.0)
            if not route.done:
                words.append(f"  {DISTANCE.show(round(remaining))} to go", "dim")
        line = Table.grid(padding=(0, 1))
        line.add_row(ProgressBar(1.0, share, width=24), f"{share:4.0%} ", words)
        return line


def _position_and_battery(board: Blackboard) -> str:
    words = f"  at {board.pose.x:z.2f} m, {board.pose.y:z.2f} m"
    if board.power.battery is not None:
        words += f"  battery {board.power.battery:.0%}"
    return words + ("  charging" if board.base.charging else "")
