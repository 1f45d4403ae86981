"""An emulated Kantronics KPC-3+."""

from drivetree.hal.devices.modem.emulator import ModemEmulator
from drivetree.hal.robot import Robot

_DEFAULTS = {
    "CHECK": "0",
    "CONOK": "ON",
    "CPACTIME": "OFF",
    "ECHO": "ON",
    "FLOW": "ON",
    "INTFACE": "NEWUSER",
    "MONITOR": "ON",
    "MYCALL": "NOCALL",
    "NEWMODE": "ON",
    "NOMODE": "OFF",
    "PACTIME": "AFTER 10",
    "XFLOW": "ON",
}
_ACTIONS = ("CONNECT", "CONVERS", "DISCONNECT", "K", "RESET", "VERSION")
_VERSION = "KPC3P VERSION 9.1"
_CTRL_C, _CR, _PASS, _CANCEL, _STREAM_SWITCH = 0x03, 0x0D, 0x16, 0x18, 0x7C
_XON, _XOFF = 0x11, 0x13
_PACKET = 128
_CONNECTING, _RETRYING = 0.3, 44.0  # Seconds to make a link, and to give up on one.


class Kpc3Emulator(ModemEmulator):
    """Obeys TNC commands. Its base station answers any call, and calls when it has data.

    Its cable has three wires, so with XFLOW OFF it waits for RTS, and says nothing.
    """

    def __init__(self, robot: Robot, *, autobaud: bool = True, base: str = "BASE") -> None:
        super().__init__()
        self.base = base
        self.in_range = True  # Clear it to lose every packet, both ways.
        self.commands: list[str] = []  # The latest lines that were taken as commands.
        self._now = self._typed_at = self._contact_at = self._announce_at = 0.0
        self.reset(autobaud=autobaud)

    def reset(self, *, autobaud: bool = False) -> None:
        """Start again with the factory's settings."""
        self.parameters = dict(_DEFAULTS)
        self.station: str | None = None  # The connected station's callsign.
        self.mode = "autobaud" if autobaud else "command"
        self._calling: tuple[str, float] | None = None
        self._unanswered_at: float | None = None
        self._typed, self._literal, self._switching = bytearray(), False, False
        self._is_held = False  # By XOFF.
        if not autobaud:
            self._sign_on()

    def disconnect(self) -> None:
        """End the link, as either station may."""
        self.station = self._calling = self._unanswered_at = None
        self._say("*** DISCONNECTED")
        if self.mode == "converse" and self._on("NEWMODE"):
            self._prompt()

    def receive(self, data: bytes, now: float) -> None:
        self._now = self._typed_at = now
        for byte in b"" if self.silent else data:
            if byte in (_XON, _XOFF) and self._on("XFLOW") and not self._literal:
                self._is_held = byte == _XOFF
            elif self.mode != "autobaud":
                self._type(byte)
            elif byte == ord("*"):
                self.mode = "callsign"
                self._to_host += b"\r\nENTER YOUR CALLSIGN=>"

    def transmit(self, now: float) -> bytes:
        self._now = now
        if self.mode == "autobaud" and now >= self._announce_at:
            self._announce_at = now + 2
            self._to_host += b"\xf8\x80\x00\xfe\r\nPRESS (*) TO SET BAUD RATE\r\n\x9e\x86\x98"
        elif self.mode == "converse" and self._on("CPACTIME") and now - self._typed_at >= 0.1:
            self._send_packet()
        if self.station:
            self._keep_link(now)
        elif self._calling:
            self._call(*self._calling)
        elif self._from_base and self.in_range and self.parameters["MYCALL"] != "NOCALL":
            self._connect(self.base)
        return self._flush_to_host() if self._on("XFLOW") and not self._is_held else b""

    def _type(self, byte: int) -> None:
        if self._on("ECHO") and byte not in (_CTRL_C, _PASS, _CANCEL):
            self._to_host += b"\r\n" if byte == _CR else bytes([byte])
        if self._switching:
            self._switching = False
        elif self._literal or byte not in (_CTRL_C, _CR, _PASS, _CANCEL, _STREAM_SWITCH):
            self._literal = False
            if len(self._typed) < 2 * _PACKET:
                self._typed.append(byte)
            if self.mode == "converse" and len(self._typed) >= _PACKET:
                self._send_packet()
        elif byte in (_PASS, _STREAM_SWITCH):
            self._literal, self._switching = byte == _PASS, byte == _STREAM_SWITCH
        elif byte == _CR:
            self._enter()
        else:
            self._typed.clear()
            if byte == _CTRL_C and self.mode == "converse":
                self._prompt()

    def _enter(self) -> None:
        if self.mode == "converse":
            self._typed.append(_CR)
            self._send_packet()
            return
        line, self._typed = self._typed.decode("latin-1").strip().upper(), bytearray()
        if self.mode == "command":
            self._execute(line)
        elif line:
            self.parameters["MYCALL"] = line
            self._sign_on()
        else:
            self._to_host += b"ENTER YOUR CALLSIGN=>"

    def _execute(self, line: str) -> None:
        word, _, value = line.partition(" ")
        name = next((n for n in (*_ACTIONS, *_DEFAULTS) if word and n.startswith(word)), "")
        if line:
            self.commands = [*self.commands[-999:], line]
        if name in ("CONVERS", "K"):
            self.mode = "converse"
            return
        if name == "RESET":
            self.reset()
            return
        if name == "CONNECT" and value and not (self.station or self._calling):
            self._calling = (value.split()[0], self._now)
        elif name == "DISCONNECT" and (self.station or self._calling):
            self.disconnect()
        elif name == "VERSION":
            self._say(_VERSION)
        elif name in _ACTIONS:
            if name == "DISCONNECT":
                self._say("Can't DISCONNECT")
            idle = "CONNECT in progress" if self._calling else "DISCONNECTED"
            self._say(
                "Link state is: " + (f"CONNECTED to {self.station}" if self.station else idle)
            )
        elif name == "MYCALL" and value and self.station:
            self._say("Not while connected")
        elif name:
            self._say(f"{name} {'was ' if value else ''}{self.parameters[name]}")
            self.parameters[name] = value or self.parameters[name]
        elif line:
            self._say("    $\r\nEH?")
        self._prompt()

    def _call(self, station: str, since: float) -> None:
        if self.in_range and self._now - since >= _CONNECTING:
            if self.busy:
                self._say(f"*** {station} busy")
                self.disconnect()
            else:
                self._connect(station)
        elif self._now - since >= _RETRYING:
            self._give_up()

    def _connect(self, station: str) -> None:
        self.station, self._calling, self._contact_at = station, None, self._now
        self._say(f"*** CONNECTED to {station}")
        if not self._on("NOMODE"):
            self.mode = "converse"

    def _keep_link(self, now: float) -> None:
        check = self.parameters["CHECK"]
        if self.in_range:
            self._contact_at, self._unanswered_at = now, None
            if not (self._on("FLOW") and self._typed):
                self._to_host += self._from_base.replace(b"\r", b"\r\n")
                self._from_base.clear()
        elif self._unanswered_at is not None:
            if now - self._unanswered_at >= _RETRYING:
                self._give_up()
        elif check.isdecimal() and 0 < 10 * int(check) <= now - self._contact_at:
            self._unanswered_at = now

    def _give_up(self) -> None:
        self._say("*** retry count exceeded")
        self.disconnect()

    def _send_packet(self) -> None:
        if self.station and self.in_range:
            self._pass_on(bytes(self._typed))
        elif self.station and self._typed and self._unanswered_at is None:
            self._unanswered_at = self._now
        self._typed.clear()

    def _on(self, name: str) -> bool:
        return self.parameters[name] == "ON"

    def _say(self, text: str) -> None:
        self._to_host += text.encode("latin-1", "replace") + b"\r\n"

    def _sign_on(self) -> None:
        self._say(f"\r\nKANTRONICS {_VERSION}")
        self._prompt()

    def _prompt(self) -> None:
        self.mode = "command"
        self._to_host += b"cmd:"
