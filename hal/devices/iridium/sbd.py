"""Iridium Short Burst Data (SBD). MO messages go from the modem, and MT messages to it."""

from collections import deque
from typing import Annotated

from pydantic import Field

from drivetree.hal.devices.iridium.codec import LONGEST_MT, find_message, pack
from drivetree.hal.devices.iridium.driver import KEEP_ALIVE, IridiumDriver, IridiumSettings
from drivetree.hal.devices.modem.driver import Dialogue, ModemError
from drivetree.hal.robot import Robot

_SIX_NUMBERS = rb" *(\d{1,5})" + rb", *(-?\d{1,5})" * 5
_LAST_SUCCESS = 4
_FAILURES = {
    10: "the exchange ran out of time",
    11: "the gateway's queue is full",
    12: "the message has too many segments",
    14: "the segment size is wrong",
    15: "access is denied: check the subscription",
    16: "the modem is locked",
    17: "the gateway is silent",
    18: "the radio link dropped",
    32: "there is no network",
    33: "the antenna is faulty",
    34: "the radio is disabled",
    35: "the modem is busy",
    37: "the service is suspended",
}
_NO_NETWORK = 32


class IridiumSbdSettings(IridiumSettings):
    """An Iridium modem that carries the operator's link as Short Burst Data."""

    message_size: Annotated[int, Field(ge=205, le=1960)] = 340
    """The most bytes that the modem can send in one message."""
    ring_alerts: bool = True
    """Whether to fetch a message as soon as the network announces it."""


class IridiumSbdDriver(IridiumDriver[IridiumSbdSettings]):
    """Exchanges SBD messages. The link counts as up from a good exchange until a failed one."""

    settings_model = IridiumSbdSettings

    def __init__(self, settings: IridiumSbdSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self._binary: bytes | None = None  # Collects all input during a binary read.
        self._seen: deque[int] = deque(maxlen=64)
        self._has_mail = False

    def receive(self, data: bytes, now: float) -> None:
        if self._binary is None:
            super().receive(data, now)
        else:
            self._binary = (self._binary + data)[: 2 * LONGEST_MT]

    def _take_line(self, line: bytes) -> None:
        if line == b"SBDRING":
            self._ringing, self._retry_at = True, self._now  # A satellite is in view.
        else:
            self._replies.append(line)

    def _run(self) -> Dialogue[None]:
        alerts = int(self.settings.ring_alerts)
        yield from self._set_up(f"AT+SBDMTA={alerts}", f"AT+SBDAREG={alerts}")
        while True:
            self._ringing = (yield from self._fetch_buffered()) or self._ringing
            while (yield from self._wait(KEEP_ALIVE, self._wants_exchange)):
                yield from self._deliver()

    def _wants_exchange(self) -> bool:
        return self._is_due() or ((self._ringing or self._has_mail) and self._now >= self._retry_at)

    def _deliver(self) -> Dialogue[None]:
        """Send one message, retrying it unchanged so that a repeat keeps its sequence number."""
        lines = self.endpoint.take(self._now, self.settings.message_size - 1)
        try:
            while (status := (yield from self._exchange(lines))) > _LAST_SUCCESS:
                why = _FAILURES.get(status, "the exchange failed")
                self._failed(f"{why} (SBD status {status})")
                yield from self._fetch_buffered()
                if not lines:
                    return
                while not (yield from self._wait(KEEP_ALIVE, lambda: self._now >= self._retry_at)):
                    yield from self._command("AT")
            self.endpoint.confirm_sent()
        finally:
            self.endpoint.requeue()
        yield from self._clear(0)
        yield from self._fetch_buffered()

    def _exchange(self, lines: bytes) -> Dialogue[int]:
        """Send any lines and fetch any message. Returns the MO status."""
        # Firmware before TA13001 can hang in an exchange made before it has the network's time.
        if not (yield from self._command("AT-MSSTM", rb"-MSSTM: *(?:([0-9a-f]+)|no .*)"))[1]:
            return _NO_NETWORK
        yield from self._write(pack(lines)) if lines else self._clear(0)
        command, self._ringing = "AT+SBDIXA" if self._ringing else "AT+SBDIX", False
        self._has_mail = True  # Until the gateway says otherwise.
        answer = yield from self._command(command, rb"\+SBDIX:" + _SIX_NUMBERS, 90)
        status, _, mailbox, _, _, queued = map(int, answer.groups())
        if status <= _LAST_SUCCESS and mailbox == 2:
            self._failed("the mailbox could not be read")
        elif status <= _LAST_SUCCESS:
            self._succeeded()
            self.is_linked, self._has_mail = True, mailbox == 1 and queued > 0
        return status

    def _write(self, message: bytes) -> Dialogue[None]:
        command = f"AT+SBDWB={len(message) - 2}"
        if (yield from self._command(command, rb"READY|3"))[0] != b"READY":
            raise ModemError("the modem refuses so long a message: lower message_size")
        yield message
        result = yield from self._expect(rb"[0-3]|AT.*", 65)
        if result is None or result[0] != b"0":
            raise ModemError("the modem did not store the message")
        yield from self._expect(b"OK", 3)

    def _clear(self, buffer: int) -> Dialogue[None]:
        if (yield from self._command(f"AT+SBDD{buffer}", rb"[01]"))[0] != b"0":
            raise ModemError("the modem cannot clear its buffer")

    def _fetch_buffered(self) -> Dialogue[bool]:
        """Read any message that the modem holds. Returns whether a ring alert is pending."""
        answer = yield from self._command("AT+SBDSX", rb"\+SBDSX:" + _SIX_NUMBERS)
        _, _, held, sequence, ringing, _ = map(int, answer.groups())
        if held:
            if sequence not in self._seen:
                self._take_order((yield from self._read()))
                self._seen.append(sequence)
            yield from self._clear(1)
        return bool(ringing)

    def _read(self) -> Dialogue[bytes]:
        self._binary = b""
        try:
            yield b"AT+SBDRB\r"
            yield from self._wait(3 + LONGEST_MT * 10 / self.settings.baud, self._read_is_over)
            data = self._binary
        finally:
            self._binary = None
        if (payload := find_message(data)) is None:
            raise ModemError("a message was damaged on the serial line")  # It is read again.
        self.receive(data[: payload.start - 2] + data[payload.stop + 2 :], self._now)
        return data[payload]

    def _read_is_over(self) -> bool:
        data = self._binary or b""
        return (payload := find_message(data)) is not None and b"OK" in data[payload.stop + 2 :]
