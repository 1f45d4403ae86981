"""Lines for the robot's instruments, from being asked for until they have been written."""

from typing import ClassVar, Literal, NamedTuple

from py_trees.common import Status

from drivetree.behaviours.components.context import Context
from drivetree.hal.instruments import WRITE_WITHIN, check_text, choose_instrument, instruments_of
from drivetree.hal.interface import InstrumentLine
from drivetree.hal.readings import LineReceipt, Readings
from drivetree.world.state.stored import Stateful

MOST_WAITING = 20
_RECEIPT_WITHIN = WRITE_WITHIN + 10
_OPERATOR = ""


class AskedLine(NamedTuple):
    """A line, who asked for it, and how far it has got."""

    asker: str
    """A leaf's path, or empty for the operator."""
    device: str
    text: str
    stage: Literal["waiting", "passed", "written", "failed"] = "waiting"
    since: float = 0.0
    """When it was asked for, and then when the HAL was given it."""
    is_wanted: bool = True
    """Whether its leaf has asked for it since this tick began."""


_ENDED = {"written": Status.SUCCESS, "failed": Status.FAILURE}


class Instruments(Stateful):
    """Passes each line to the HAL once, when its instrument has power, and tells how that went."""

    stored: ClassVar = {"lines": list[AskedLine], "_powered_at": float | None}

    def __init__(self, context: Context) -> None:
        self.lines: list[AskedLine] = []
        self.replies: list[str] = []
        """For the operator."""
        self._context = context
        self._warm_ups = {
            name: each.warm_up if each.switched else None
            for name, each in instruments_of(context.robot).items()
        }
        """Of each instrument. None if it always has power."""
        self._powered_at: float | None = None

    def ask(self, asker: str, device: str, text: str) -> tuple[Status, bool]:
        """For a leaf: how its line is going, and whether that needs the payload's power."""
        asked = self._checked(asker, device, text)
        place = next((n for n, each in enumerate(self.lines) if each[:3] == asked[:3]), None)
        if place is None:
            if self._is_full():
                self._give_up(asked, f"{MOST_WAITING} lines are waiting already")
                return Status.FAILURE, False
            self.lines.append(asked)
        else:  # After a failure, the next to ask tries again.
            asked = self.lines[place]
            self.lines[place] = asked._replace(is_wanted=asked.stage != "failed")
        status = _ENDED.get(asked.stage, Status.RUNNING)
        return status, status is Status.RUNNING and self._warm_ups[asked.device] is not None

    def order(self, device: str, text: str) -> str:
        """For the operator. Returns the reply."""
        try:
            asked = self._checked(_OPERATOR, device, text)
        except ValueError as error:
            return f"refused: {error}"
        if self._is_full():
            return f"refused: {MOST_WAITING} lines are waiting already"
        self.lines.append(asked._replace(is_wanted=False))
        wait = "" if self._warm_ups[asked.device] is None else ", until the payload has power"
        return f"line queued for {asked.device}{wait}"

    def update(self, readings: Readings) -> None:
        """Call it on each tick while there are `lines`."""
        lines = [each for each in self.lines if each.is_wanted or each.stage not in _ENDED]
        receipts = list(readings.receipts)
        self.lines = [self._advanced(each, receipts)._replace(is_wanted=False) for each in lines]
        if not lines or (readings.payload and not readings.payload.powered):
            self._powered_at = None

    def release(self, *, is_powered: bool, is_last: bool) -> tuple[InstrumentLine, ...]:
        """The lines for this tick's command. On the mission's last tick, the rest are given up."""
        now, released = self._context.time, []
        if not is_powered or self._powered_at is None:
            self._powered_at = now if is_powered else None
        for place, line in enumerate(self.lines):
            if line.stage == "waiting" and self._is_awake(line.device):
                self.lines[place] = line._replace(stage="passed", since=now)
                released.append(InstrumentLine(line.device, line.text))
            elif line.stage == "waiting" and is_last:
                self.lines[place] = self._give_up(line, "the mission ended before it had power")
        return tuple(released)

    def _checked(self, asker: str, device: str, text: str) -> AskedLine:
        check_text(text)
        device = choose_instrument(self._warm_ups, device)
        return AskedLine(asker, device, str(text), since=self._context.time)

    def _is_full(self) -> bool:
        return sum(each.stage not in _ENDED for each in self.lines) >= MOST_WAITING

    def _is_awake(self, device: str) -> bool:
        warm_up, since = self._warm_ups.get(device), self._powered_at
        return warm_up is None or (since is not None and self._context.has_elapsed(warm_up, since))

    def _advanced(self, line: AskedLine, receipts: list[LineReceipt]) -> AskedLine:
        if line.stage == "waiting" and line.asker != _OPERATOR:
            patience = (self._warm_ups.get(line.device) or 0.0) + WRITE_WITHIN
            if self._context.has_elapsed(patience, line.since):
                return self._give_up(line, "it has no power")
        if line.stage != "passed":
            return line
        if receipt := next(
            (each for each in receipts if each[:2] == (line.device, line.text)), None
        ):
            receipts.remove(receipt)
            if receipt.problem:
                return self._give_up(line, receipt.problem)
            self._context.report(news := f"line sent to {line.device}: {line.text}")
            if line.asker == _OPERATOR:
                self.replies.append(news)
            return line._replace(stage="written")
        if self._context.has_elapsed(_RECEIPT_WITHIN, line.since):
            return self._give_up(line, "no receipt came", "perhaps not")
        return line

    def _give_up(self, line: AskedLine, why: str, verdict: str = "not") -> AskedLine:
        news = f"line {verdict} sent to {line.device} ({why}): {line.text}"
        self._context.report(news, alarm=True)
        return line._replace(stage="failed")
