"""Replacing a simulated run's mission at set times, by the lines that a link would bring."""

from collections.abc import Iterable
from math import inf

from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.hal.link.mission_orders import ROLL_BACK
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import Mission
from drivetree.trees.loading.sending import pack_mission

ROLLBACK = "rollback"


class Rehearsal:
    """An observer that sends each mission, or `rollback`, at its time. It checks them at once."""

    def __init__(self, mission: Mission, changes: Iterable[tuple[float, str]]) -> None:
        self._due = [(time, _lines(mission, name)) for time, name in sorted(changes)]

    def __call__(self, engine: Engine) -> None:
        now = engine.board.time + TIME_TOLERANCE
        for time, lines in self._due:
            # Told by the clock alone, so that a resumed run sends none twice.
            if (now - engine.board.dt if engine.tree.count > 1 else -inf) < time <= now:
                engine.revisions.rehearse(lines)


def _lines(mission: Mission, name: str) -> list[str]:
    if name == ROLLBACK:
        return [ROLL_BACK]
    return [part.line for part in pack_mission(name, mission)[0]]
