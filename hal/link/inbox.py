"""Which numbered orders may act: each at most once, and none after a newer one."""

from dataclasses import dataclass, field
from threading import Lock
from zlib import crc32

from drivetree.hal.link.frames import OrderPart
from drivetree.hal.link.protocol import LONGEST_ROUTE, Word

QUESTIONS = ("", Word.STATUS.value, Word.DATA.value)
_REMEMBERED = 256
_ONE_AT_A_TIME = Lock()  # Links share an inbox, and each has a thread.


@dataclass
class Inbox:
    newest_order: int = 0
    newest_question: int = 0
    """Counted apart, so that a question which overtakes a stop does not make it late."""
    taken: list[tuple[int, int]] = field(default_factory=list)
    """Numbers with checksums, lest another station's order be mistaken for a repeat."""
    gathering: tuple[int, int] = (0, 0)
    """The number of the order whose parts are being held, and how many it has."""
    parts: dict[int, str] = field(default_factory=dict)

    @property
    def newest(self) -> int:
        return max(self.newest_order, self.newest_question, self.gathering[0])

    def admit(self, part: OrderPart) -> tuple[str, str]:
        """The verdict for its receipt, and the line to act on, if any."""
        with _ONE_AT_A_TIME:
            mark = (part.number, crc32(part.text.encode()) if part.of == 1 else part.of)
            if mark in self.taken:
                return "again", ""
            is_question = part.of == 1 and part.text in QUESTIONS
            if part.number <= (self.newest_question if is_question else self.newest_order):
                return "late", ""
            line = part.text
            if part.of > 1:
                if not self._hold(part):
                    return "late", ""
                if len(self.parts) < part.of:
                    return "held", ""
                line = "".join(text for _, text in sorted(self.parts.items()))
                self.parts = {}
            if is_question:
                self.newest_question = part.number
            else:
                self.newest_order = part.number
            self.taken = [*self.taken[1 - _REMEMBERED :], mark]
            return "ok", line

    def _hold(self, part: OrderPart) -> bool:
        if part.number > self.gathering[0]:
            self.gathering, self.parts = (part.number, part.of), {}
        if self.gathering != (part.number, part.of):
            return False
        if part.place not in self.parts:
            if sum(map(len, self.parts.values())) + len(part.text) > LONGEST_ROUTE:
                return False
            self.parts[part.place] = part.text
        return True
