"""Iridium data calls, as made by a 9505, 9522 or 9523."""

import re
from typing import Annotated

from pydantic import Field

from drivetree.hal.devices.iridium.driver import KEEP_ALIVE, IridiumDriver, IridiumSettings
from drivetree.hal.devices.modem.driver import Dialogue, ModemError
from drivetree.hal.robot import Robot
from drivetree.world.units import Duration

_RESULT_CODE = rb"(CONNECT)( .*)?|NO CARRIER|NO ANSWER|NO DIALTONE|BUSY|ERROR"
_MODEM_OUTPUT = re.compile(_RESULT_CODE + rb"|OK|(SBD)?RING|AT.*|\+.*|.*\x08.*")
_MARKER = b"\0"  # Ends each line sent, to tell an echo from an order. The base drops it.
_CALL_RATE = 240.0  # Bytes a second.
_DROP_DELAY = 30.0  # Seconds that a modem may take to report a dropped call.


class IridiumCallSettings(IridiumSettings):
    """An Iridium modem that carries the operator's link in data calls."""

    number: Annotated[str, Field(pattern=r"^\+?[0-9]{3,20}$")] | None = None
    """The base station's telephone number. Without it the robot only answers calls."""
    bearer: Annotated[int, Field(ge=0, le=255)] = 71
    """The speed given to AT+CBST."""
    idle: Annotated[Duration, Field(gt=0)] = 30.0
    """Hang up after this long with nothing said either way."""
    longest_call: Annotated[Duration, Field(gt=0)] = 600.0
    """Hang up after this long without an order, however much is left to say."""
    guard: Annotated[Duration, Field(gt=0, le=10)] = 1.5
    """The silence before and after +++, the escape to command mode."""


class IridiumCallDriver(IridiumDriver[IridiumCallSettings]):
    """Dials, answers and ends calls. It verifies NO CARRIER, which the far end could imitate."""

    settings_model = IridiumCallSettings

    def __init__(self, settings: IridiumCallSettings, robot: Robot) -> None:
        super().__init__(settings, robot, drop_delay=_DROP_DELAY)
        self._in_call = False

    def _take_line(self, line: bytes) -> None:
        if line.endswith(_MARKER):
            self.is_linked = False
        elif _MODEM_OUTPUT.fullmatch(line):
            self._replies.append(line)
            if line == b"NO CARRIER":
                self.is_linked = False
            elif not self._in_call:
                self._ringing = self._ringing or line == b"RING"
                self._in_call = self.is_linked = line.startswith(b"CONNECT")
        elif self._in_call:
            self._take_order(line)

    def _run(self) -> Dialogue[None]:
        self._in_call = False
        yield from self._enter_command_mode()  # An earlier run may have left a call open.
        yield from self._set_up("ATH", "ATS0=0", f"AT+CBST={self.settings.bearer},0,1")
        while True:
            if not (yield from self._wait(KEEP_ALIVE, self._wants_call)):
                yield from self._command("AT")
                continue
            command = "ATA" if self._ringing else f"ATD{self.settings.number}"
            outcome = yield from self._ask(command, _RESULT_CODE, 90)
            self._ringing = False
            if outcome[1]:
                yield from self._hold_call()
                return  # The next set-up hangs up.
            self._failed(f"the call failed: {outcome[0].decode()}")

    def _wants_call(self) -> bool:
        return self._ringing or (self.settings.number is not None and self._is_due())

    def _hold_call(self) -> Dialogue[None]:
        began = self._now
        while not (yield from self._talk(began)):
            if not (yield from self._enter_command_mode()):
                self._failed("the call dropped")
                return
            if not (yield from self._ask("ATO", _RESULT_CODE, 10))[1]:
                raise ModemError("the call cannot be resumed")
            self.is_linked = True
        self.is_linked = False
        self._unconfirmed.clear()
        self._succeeded()

    def _talk(self, began: float) -> Dialogue[bool]:
        """Exchange lines. Returns true when it is time to hang up, and false if the call drops."""
        said_at = self._now
        while self.is_linked:
            heard_for = self._now - max(began, self.endpoint.heard_at)
            idle_for = min(heard_for, self._now - said_at)
            if heard_for >= self.settings.longest_call:
                return True
            if self.endpoint.has_pending(self._now):
                yield from self._send(lambda text: text.replace(b"\r", _MARKER + b"\n"), _CALL_RATE)
                said_at = self._now
            elif idle_for >= self.settings.idle:
                return True
            else:
                yield b""
        return False

    def _enter_command_mode(self) -> Dialogue[bool]:
        """Leave a call for command mode. False if there was no call to leave."""
        yield from self._wait(self.settings.guard)
        self._replies.clear()
        yield b"+++"
        yield from self._wait(self.settings.guard)
        return (yield from self._expect(b"OK", 1.5)) is not None
