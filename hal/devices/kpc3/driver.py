"""The driver of a Kantronics KPC-3+, a terminal node controller (TNC) for packet radio."""

import re
from typing import Annotated

from pydantic import Field

from drivetree.hal.devices.modem.driver import Dialogue, ModemDriver, ModemError, ModemSettings
from drivetree.hal.robot import Robot
from drivetree.world.units import Duration

Callsign = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,6}(-([1-9]|1[0-5]))?$")]

_PROMPT = b"cmd:"
_TO_COMMAND_MODE = b"\x03\x18"  # Ctrl-C leaves converse mode, and Ctrl-X clears the line.
_XON, _XOFF = b"\x11", b"\x13"
_AUTOBAUD = b"PRESS (*)"
_RESTARTED = re.compile(rb"KANTRONICS|PRESS \(\*\)|ENTER YOUR CALLSIGN", re.IGNORECASE)
_MODEM_OUTPUT = re.compile(rb"\s*(\*\*\*|\$\s*$|EH\?|Link state is|Can't |Not while |\w+ +was )")
_TEXT = re.compile(rb"[\0\t -~]+")  # Excludes the garbage that autobaud sends at other rates.
_SET_UP = (
    "INTFACE TERMINAL",
    "ECHO OFF",
    "FLOW OFF",
    "XFLOW ON",  # Off, it would heed RTS, which a three-wire cable lacks.
    "MONITOR OFF",
    "CONOK ON",
    "NOMODE ON",  # With NEWMODE OFF, only the driver changes the mode.
    "NEWMODE OFF",
    "CPACTIME ON",  # With PACTIME, a packet is sent without a bare CR: see `quote`.
    "PACTIME AFTER 1",
)
_RADIO_RATE = 100.0  # Bytes a second: 1200 bit/s, less the packets' overhead.
_TIMEOUT_PER_HOP = 60.0  # Seconds, by when the TNC should have given up by itself.


class Kpc3Settings(ModemSettings):
    """A KPC-3+ that carries the operator's link by packet radio."""

    call: Callsign = "ROBOT"
    """The robot's own callsign."""
    peer: Callsign | None = None
    """The base station's callsign, and the only one accepted. Without it, any may call."""
    via: Annotated[tuple[Callsign, ...], Field(max_length=8)] = ()
    """Digipeaters on the way to the peer."""
    redial: Annotated[Duration, Field(gt=0)] = 30.0
    """The wait after a failed call."""
    check: Annotated[Duration, Field(ge=10, le=2550)] = 30.0
    """After this long a silence, test both the link and the TNC."""


def quote(lines: bytes) -> bytes:
    """Put Ctrl-V before CR and the stream switch, so that no text can run as a command."""
    return re.sub(rb"[^ -{}~]", b"\x16\\g<0>", lines)


class Kpc3Driver(ModemDriver[Kpc3Settings]):
    """Keeps the radio link up. It verifies the TNC's notices, which the far end could imitate."""

    settings_model = Kpc3Settings

    def __init__(self, settings: Kpc3Settings, robot: Robot) -> None:
        self._connect_timeout = _TIMEOUT_PER_HOP * (2 * len(settings.via) + 1)
        super().__init__(settings, robot, drop_delay=settings.check + self._connect_timeout)
        self._ready = self._must_check = self._listening = False
        self._heard_at = self._call_at = 0.0
        self._written = b""

    def transmit(self, now: float) -> bytes:
        data = super().transmit(now)
        self._written = (self._written + data)[-1024:]
        return data

    def receive(self, data: bytes, now: float) -> None:
        super().receive(data.translate(None, _XON + _XOFF), now)
        self._heard_at = now
        if self._partial.endswith((_PROMPT, b"CALLSIGN=>")):  # Prompts have no line ending.
            line, self._partial = self._partial, b""
            self._take_line(line)

    def _take_line(self, line: bytes) -> None:
        while line.startswith(_PROMPT):
            line = line.removeprefix(_PROMPT)
            self._replies.append(_PROMPT)
            self._must_check = True
        if not line:
            return
        self._replies.append(line)
        if _RESTARTED.search(line):
            self._ready = self.is_linked = False
        elif _MODEM_OUTPUT.match(line):
            self._must_check = True
            if line.upper().startswith((b"*** DISCONNECTED", b"*** RETRY")):
                self.is_linked = False
            elif match := re.match(rb"\*\*\* CONNECTED to (\S+)", line, re.IGNORECASE):
                self._listening = self.is_linked or self._is_allowed(match[1])
        elif self._listening and _TEXT.fullmatch(line) and not self._may_be_echo(line):
            self._take_order(line)

    def _may_be_echo(self, line: bytes) -> bool:
        return not self._ready and line.replace(b"\x16", b"") in self._written.replace(b"\x16", b"")

    def _is_allowed(self, station: bytes) -> bool:
        peer = self.settings.peer
        return peer is None or station.upper() == peer.upper().encode()

    def _run(self) -> Dialogue[None]:
        self._ready = False
        yield from self._set_up()
        self._ready, self.problem = True, ""
        while self._ready:
            station = yield from self._query_peer()
            self.is_linked = self._listening = station is not None and self._is_allowed(station)
            if self.is_linked:
                yield from self._converse()
            elif station is not None:
                yield from self._command("DISCONNECT")
                yield from self._wait(5, self._is_interrupted)
            elif self.settings.peer and self._now >= self._call_at:
                yield from self._call(self.settings.peer)
            else:
                due = self._call_at - self._now if self.settings.peer else self.settings.check
                yield from self._wait(min(due, self.settings.check), self._is_interrupted)

    def _is_interrupted(self) -> bool:
        return self._must_check or not self._ready

    def _set_up(self) -> Dialogue[None]:
        self._replies.clear()
        yield _XON + _TO_COMMAND_MODE + b"\r"  # Noise may have been taken for XOFF.
        for attempt in range(20):
            reply = yield from self._expect(rb"cmd:|.*CALLSIGN=>|PRESS \(\*\).*", 0.5)
            if reply and reply[0] == _PROMPT:
                break
            if not reply and attempt % 5 == 4:  # It may be waiting for RTS.
                yield _TO_COMMAND_MODE + b"XFLOW ON\r"
                continue
            # The autobaud prompt is legible at only one rate in five, so send * after silence too.
            asked = reply and not reply[0].startswith(_AUTOBAUD)
            yield self.settings.call.encode() + b"\r" if asked else b"*"
        else:
            self._listening = False
            raise ModemError("the TNC gives no cmd: prompt")
        yield from self._wait(0.2)  # For any further prompt.
        check = f"CHECK {round(self.settings.check / 10)}"
        for command in (*_SET_UP, check, f"MYCALL {self.settings.call}"):
            yield from self._command(command)

    def _command(self, command: str) -> Dialogue[None]:
        if (yield from self._ask(command, rb"cmd:|(EH\?)"))[1]:
            raise ModemError(f"the TNC refuses {command}")
        self._must_check = any(reply.startswith(b"***") for reply in self._replies)

    def _query_peer(self) -> Dialogue[bytes | None]:
        """Ask the TNC for the callsign of the connected station, if any."""
        yield _TO_COMMAND_MODE
        state = yield from self._ask("CONNECT", rb".*Link state is: *(CONNECTED to (\S+))?.*")
        yield from self._expect(_PROMPT, 1)
        self._must_check = any(reply.startswith(b"***") for reply in self._replies)
        return state[2]

    def _call(self, peer: str) -> Dialogue[None]:
        via = self.settings.via
        yield from self._command(f"CONNECT {peer}" + (f" VIA {','.join(via)}" if via else ""))
        yield from self._wait(self._connect_timeout, self._is_interrupted)
        self._call_at = self._now + self.settings.redial

    def _converse(self) -> Dialogue[None]:
        self._call_at = 0.0
        yield b"CONVERS\r"
        while not self._is_interrupted() and self._now - self._heard_at < self.settings.check:
            if self.endpoint.has_pending(self._now):
                yield from self._send(quote, _RADIO_RATE)
            else:
                yield b""
        yield from self._wait(0.2, lambda: not self.is_linked)  # Lets the last packet leave.
