"""Which numbered orders may act: each at most once, and none after a newer one."""

from dataclasses import dataclass, field
from threading import Lock
from zlib import crc32

from drivetree.hal.link.frames import OrderPart
from drivetree.hal.link.protocol import LONGEST_ROUTE, Word

QUESTIONS = ("", Word.STATUS.value, Word.DATA.value)
_REMEMBERED = 256
_LOCK = Lock()  # Links share an inbox, and each has a thread.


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
        with _LOCK:
            fingerprint = (
                part.sequence,
                crc32(part.text.encode()) if part.total == 1 else part.total,
            )
            if fingerprint in self.taken:
                return "again", ""
            is_question = part.total == 1 and part.text in QUESTIONS
            if part.sequence <= (self.newest_question if is_question else self.newest_order):
                return "late", ""
            line = part.text
            if part.total > 1:
                if not self._store_part(part):
                    return "late", ""
                if len(self.parts) < part.total:
                    return "held", ""
                line = "".join(text for _, text in sorted(self.parts.items()))
                self.parts = {}
            if is_question:
                self.newest_question = part.sequence
            else:
                self.newest_order = part.sequence
            self.taken = [*self.taken[1 - _REMEMBERED :], fingerprint]
            return "ok", line

    def _store_part(self, part: OrderPart) -> bool:
        if part.sequence > self.gathering[0]:
            self.gathering, self.parts = (part.sequence, part.total), {}
        if self.gathering != (part.sequence, part.total):
            return False
        if part.position not in self.parts:
            if sum(map(len, self.parts.values())) + len(part.text) > LONGEST_ROUTE:
                return False
            self.parts[part.position] = part.text
        return True
