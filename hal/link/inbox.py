"""Sequence numbers: each order acts at most once, and never after a newer one."""

from dataclasses import dataclass, field
from zlib import crc32

from drivetree.hal.link.frames import OrderPart
from drivetree.hal.link.mission_orders import ASK, ROLL_BACK, revision_sent_by
from drivetree.hal.link.protocol import LONGEST_ROUTE, Word

QUESTIONS = ("", Word.STATUS.value, Word.DATA.value, ASK)
_REMEMBERED = 256


@dataclass
class Inbox:
    """Rejects duplicate and late orders, and reassembles long ones. Checkpoints store it."""

    newest_order: int = 0
    newest_question: int = 0  # Kept apart, so that a query cannot make a stop late.
    taken: list[tuple[int, int]] = field(default_factory=list)
    """Recent (sequence number, checksum) pairs. The checksum tells two stations' orders apart."""
    gathering: tuple[int, int] = (0, 0)  # The sequence number and total of the order in `parts`.
    parts: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._mending = 0, ""
        """The number of the newest part of a mission, with its revision, or of a rollback.

        It is not stored: those are signed, so none from before a restart can come after it.
        """

    @property
    def newest(self) -> int:
        return max(self.newest_order, self.newest_question, self.gathering[0], self._mending[0])

    def admit(self, part: OrderPart) -> tuple[str, str]:
        """Return the receipt's verdict and any order to act on. Hold `LinkEndpoint.lock`."""
        checksum = crc32(part.text.encode()) if part.total == 1 else part.total
        if (part.sequence, checksum) in self.taken:
            return "again", ""
        revision = revision_sent_by(part.text) if part.total == 1 else ""
        if revision or part.text.startswith(ROLL_BACK):
            return self._admit_mending(part, revision, checksum)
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
        self._remember(part, checksum)
        return "ok", line

    def _admit_mending(self, part: OrderPart, revision: str, checksum: int) -> tuple[str, str]:
        """These are numbered apart from other orders, and one mission's parts have no order."""
        newest, sending = self._mending
        if part.sequence <= newest and not (revision and revision == sending):
            return "late", ""
        self._mending = max(newest, part.sequence), revision
        self._remember(part, checksum)
        return "ok", part.text

    def _remember(self, part: OrderPart, checksum: int) -> None:
        self.taken = [*self.taken[1 - _REMEMBERED :], (part.sequence, checksum)]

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
