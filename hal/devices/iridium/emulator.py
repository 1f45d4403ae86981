"""An emulated Iridium modem, for data calls and Short Burst Data (SBD)."""

import re
from collections import deque
from collections.abc import Callable
from math import inf

from drivetree.hal.devices.iridium.codec import checksum
from drivetree.hal.devices.iridium.gateway import SbdGateway, SbdMessage
from drivetree.hal.devices.modem.emulator import ModemEmulator
from drivetree.hal.robot import Robot

_ACCEPTED = re.compile(r"|&[KD]\d|S0=0|\+CBST=\d+,0,1|\+SBDAREG=[012]")
_MODEL = "IRIDIUM 9600 Family SBD Transceiver"
_IDENTITY = {"+GMM": _MODEL, "+CGMM": _MODEL, "+CGSN": "300234010000000"}
_GUARD, _RING_INTERVAL, _LONGEST_COMMAND, _LONGEST_MO = 1.0, 3.0, 128, 340
_EMPTY = SbdMessage(-1, b"")


class IridiumEmulator(ModemEmulator):
    """Obeys AT commands. The base's lines go by SBD once the host has used SBD, else by call."""

    def __init__(self, robot: Robot, *, delay: float = 1.0) -> None:
        super().__init__()
        self.delay = delay  # Seconds that dialling or an SBD exchange takes.
        self.in_view = True  # Clear it to lose the network.
        self.statuses: deque[int] = deque()  # Forced MO statuses. With 18 the message arrives.
        self.damaged_reads = 0  # How many of the next binary reads have a bit flipped.
        self.ring_in_replies = False  # Set it to put SBDRING before every answer.
        self.commands: deque[str] = deque(maxlen=1000)  # The latest, without their AT.
        self.gateway = SbdGateway()
        self._uses_sbd, self._mo_sequence, self._announced = False, 0, 0
        self._now, self._typed_at, self._rang_at = 0.0, -inf, -inf
        self.reset()

    def reset(self) -> None:
        """Restart, as after a power cut."""
        self.echo, self.in_call, self.mo, self._mt = True, False, b"", _EMPTY
        self._online = self._alerts = self._ring_flag = False
        self._typed, self._pluses, self._bytes_expected = bytearray(), 0, 0
        self._pending: tuple[float, Callable[[], None]] | None = None

    def drop(self) -> None:
        """End the call from the far end."""
        self.in_call = self._online = False
        self._say("NO CARRIER")

    def receive(self, data: bytes, now: float) -> None:
        self._now = now
        for byte in b"" if self.silent else data:
            if self._online:
                counts = byte == ord("+") and (self._pluses or now - self._typed_at >= _GUARD)
                if counts and self._pluses < 3:
                    self._pluses += 1
                else:
                    self._pass_on(b"+" * self._pluses + bytes([byte]))
                    self._pluses = 0
            elif self._bytes_expected:
                self._store(byte)
            elif not self._pending:
                self._type(byte)
            self._typed_at = now

    def transmit(self, now: float) -> bytes:
        self._now = now
        if self._pending and now >= self._pending[0]:
            (_, finish), self._pending = self._pending, None
            finish()
        if self.in_call and not self.in_view:
            self.drop()
        if self._online:
            self._to_host += self._from_base
            self._from_base.clear()
            if self._pluses == 3 and now - self._typed_at >= _GUARD:
                self._online, self._pluses = False, 0
                self._say("OK")
        elif not self.in_call:
            self._announce()
        return self._flush_to_host()

    def _announce(self) -> None:
        if self._uses_sbd:
            self.gateway.post_lines(bytes(self._from_base))
            self._from_base.clear()
        mailbox = self.gateway.mailbox
        if not self.in_view:
            return
        if self._alerts and mailbox and mailbox[-1].sequence != self._announced:
            self._announced, self._ring_flag = mailbox[-1].sequence, True
            self._say("SBDRING")
        if self._from_base and self._now - self._rang_at >= _RING_INTERVAL:
            self._rang_at = self._now
            self._say("RING")

    def _type(self, byte: int) -> None:
        if self.echo:
            self._to_host.append(byte)
        if byte == ord("\r"):
            line, self._typed = self._typed.decode("latin-1").upper(), bytearray()
            if line.startswith("AT"):
                self._execute(line[2:].replace(" ", ""))
        elif self._typed[:2].upper() != b"AT":  # Anything before AT is passed over.
            self._typed = self._typed[-1:] + bytes([byte])
            if self._typed.upper() == b"A/" and self.commands:
                self._execute(self.commands[-1])
        elif byte == ord("\b"):
            del self._typed[max(2, len(self._typed) - 1) :]
        elif byte >= ord(" ") and len(self._typed) < _LONGEST_COMMAND:
            self._typed.append(byte)

    def _execute(self, command: str) -> None:
        self.commands.append(command)
        if self.ring_in_replies:
            self._say("SBDRING")
        if command.startswith("+SBD") and not _ACCEPTED.fullmatch(command):
            self._uses_sbd |= command not in ("+SBDS", "+SBDSX")
            self._execute_sbd(command[4:])
        elif command in ("E0", "E1", "&F0"):
            self.echo = command != "E0"
            self._say("OK")
        elif command.startswith("D") and not self.in_call:
            self._pending = (self._now + self.delay, lambda: self._connect(self.in_view, self.busy))
        elif command in ("A", "O"):
            self._connect(self.in_call if command == "O" else bool(self._from_base))
        elif command in ("H", "H0"):
            self.in_call = False
            self._say("OK")
        elif command in ("+CSQ", "+CSQF"):
            self._say(f"{command}:{5 * self.in_view}", "OK")
        elif command == "+CREG?":
            self._say(f"+CREG:000,{1 if self.in_view else 4:03}", "OK")
        elif command == "-MSSTM":
            ticks = f"{int(self._now / 0.09) % 2**32:08x}"
            self._say(f"-MSSTM: {ticks if self.in_view else 'no network service'}", "OK")
        elif command in _IDENTITY:
            self._say(_IDENTITY[command], "OK")
        else:
            self._say("OK" if _ACCEPTED.fullmatch(command) else "ERROR")

    def _connect(self, reached: bool, busy: bool = False) -> None:
        self.in_call = self._online = reached and not busy
        self._say("CONNECT 19200" if self.in_call else "BUSY" if busy else "NO CARRIER")

    def _execute_sbd(self, command: str) -> None:
        mt = self._mt
        if match := re.fullmatch(r"WB=([0-9]{1,4})", command):
            if 1 <= int(match[1]) <= _LONGEST_MO:
                self._bytes_expected = int(match[1]) + 2
                self._pending = (self._now + 60, lambda: self._end_write(1))
                self._say("READY")
            else:
                self._say("3", "OK")
        elif command in ("IX", "IXA"):
            self._pending = (self._now + self.delay, self._exchange)
        elif command == "RB":
            data = bytearray(len(mt.payload).to_bytes(2, "big") + mt.payload + checksum(mt.payload))
            if self.damaged_reads:
                self.damaged_reads -= 1
                data[2] ^= 1
            self._to_host += data
            self._say("OK")
        elif command == "RT":
            self._say("+SBDRT:\r\n" + mt.payload.decode("latin-1"), "OK")
        elif command in ("D0", "D1", "D2"):
            self.mo = self.mo if command == "D1" else b""
            self._mt = mt if command == "D0" else _EMPTY
            self._say("0", "OK")
        elif command in ("S", "SX"):
            held = f"{bool(self.mo):d}, {self._mo_sequence}, {bool(mt.payload):d}, {mt.sequence}"
            more = f", {self._ring_flag:d}, {len(self.gateway.mailbox)}" if command == "SX" else ""
            self._say(f"+SBD{command}: {held}{more}", "OK")
        elif command == "TC":
            self._mt = SbdMessage(0, self.mo)
            self._say(f"SBDTC: Outbound SBD Copied to Inbound SBD: size = {len(self.mo)}", "OK")
        elif command == "MTA?":
            self._say(f"+SBDMTA:{self._alerts:d}", "OK")
        elif command in ("MTA=0", "MTA=1"):
            self._alerts = command == "MTA=1"
            self._say("OK")
        else:
            self._say("ERROR")

    def _store(self, byte: int) -> None:
        self._typed.append(byte)
        if len(self._typed) == self._bytes_expected:
            payload = bytes(self._typed[:-2])
            is_valid = self._typed[-2:] == checksum(payload)
            self.mo = payload if is_valid else self.mo
            self._end_write(0 if is_valid else 2)

    def _end_write(self, result: int) -> None:
        self._typed, self._bytes_expected, self._pending = bytearray(), 0, None
        self._say(str(result), "OK")

    def _exchange(self) -> None:
        status = self.statuses.popleft() if self.statuses else 0 if self.in_view else 32
        sequence, mailbox = self._mo_sequence, self.gateway.mailbox
        if status <= 4 or status == 18:
            self._pass_on(self.gateway.accept(SbdMessage(sequence, self.mo)))
        incoming = "2, 0, 0, 0"
        if status <= 4:
            self._mo_sequence, self._ring_flag = (sequence + 1) % 65536, False
            self._mt = mt = mailbox.popleft() if mailbox else _EMPTY
            fetched = f"1, {mt.sequence}, {len(mt.payload)}, {len(mailbox)}"
            incoming = fetched if mt.payload else "0, 0, 0, 0"
        self._say(f"+SBDIX: {status}, {sequence}, {incoming}", "OK")

    def _say(self, *lines: str) -> None:
        self._to_host += "".join(f"\r\n{line}\r\n" for line in lines).encode("latin-1")
