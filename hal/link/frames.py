"""Frames: lines with a sequence number and an HMAC, as docs/link.md specifies them."""

import hmac
import re
from base64 import urlsafe_b64encode
from pathlib import Path
from typing import NamedTuple

from drivetree.hal.link.protocol import LONGEST_LINE
from drivetree.world.faults import Where, refuse
from drivetree.world.files.text import read_bytes

HELLO = "#1?"  # Asks for a greeting. The 1 in every frame is the format's version.
SHORTEST_KEY = 16
NOT_SAVED = "not saved, so a restart would forget it: "
"""Goes before the reply to an order that has acted, but is in no checkpoint."""

_HMAC = r"([A-Za-z0-9_-]{16})"
_SEQUENCE = r"([0-9a-f]{1,16})"
_POSITION = r"([1-9][0-9]{0,3})"
_PART = re.compile(rf"#1:{_HMAC}:{_SEQUENCE}:{_POSITION}/{_POSITION}:([ -~]*)")
_RECEIPT = re.compile(rf"#1!{_HMAC}:{_SEQUENCE}:{_POSITION}:(ok|again|held|late|unsaved)")
_GREETING = re.compile(rf"#1={_HMAC}:([0-9a-f]{{16}}|):{_SEQUENCE}")


class OrderPart(NamedTuple):
    """An order, or one of the `total` parts of a long one. `position` counts from 1."""

    sequence: int
    text: str
    position: int = 1
    total: int = 1


class Receipt(NamedTuple):
    """The robot's acknowledgement of one part of an order."""

    sequence: int
    position: int
    verdict: str
    """`ok`, `again` (a duplicate), `held` (for more parts), `late` (dropped) or `unsaved`."""


class Greeting(NamedTuple):
    """The robot's handshake, which tells a base station how to sign and number its orders."""

    session: str  # A nonce that every HMAC covers. Empty if the robot has no key.
    newest: int  # The highest sequence number received.


class FrameSigner(NamedTuple):
    """Signs and verifies frames with HMAC-SHA256. With no key, the HMAC is just a checksum."""

    key: bytes = b""
    session: str = ""

    def __repr__(self) -> str:
        return f"Seal(session={self.session!r})"

    def sign_part(self, part: OrderPart) -> str:
        return self._frame(":", f"{part.sequence:x}:{part.position}/{part.total}:{part.text}")

    def sign_receipt(self, receipt: Receipt) -> str:
        return self._frame("!", f"{receipt.sequence:x}:{receipt.position}:{receipt.verdict}")

    def sign_greeting(self, newest: int) -> str:
        return self._frame("=", f"{self.session}:{newest:x}")

    def read_part(self, line: str) -> OrderPart | None:
        if not (match := _PART.fullmatch(line)):
            return None
        part = OrderPart(int(match[2], 16), match[5], int(match[3]), int(match[4]))
        is_authentic = hmac.compare_digest(self.sign_part(part), line)
        return part if is_authentic and part.position <= part.total else None

    def read_receipt(self, line: str) -> Receipt | None:
        if not (match := _RECEIPT.fullmatch(line)):
            return None
        receipt = Receipt(int(match[2], 16), int(match[3]), match[4])
        return receipt if hmac.compare_digest(self.sign_receipt(receipt), line) else None

    def verify_greeting(self, greeting: Greeting, line: str) -> bool:
        """Whether the greeting read from `line` was signed with this key."""
        signer = FrameSigner(self.key, greeting.session)
        return hmac.compare_digest(signer.sign_greeting(greeting.newest), line)

    def _frame(self, kind: str, body: str) -> str:
        digest = hmac.digest(self.key, f"{self.session}#1{kind}{body}".encode(), "sha256")
        return f"#1{kind}{urlsafe_b64encode(digest[:12]).decode()}:{body}"


def read_greeting(line: str) -> Greeting | None:
    """Parse a greeting without verifying it: see `FrameSigner.verify_greeting`."""
    match = _GREETING.fullmatch(line)
    return Greeting(match[2], int(match[3], 16)) if match else None


def read_key(path: Path | None) -> bytes:
    if path is None:
        return b""
    key = read_bytes(path, 4096).strip()
    if len(key) < SHORTEST_KEY:
        raise refuse(
            Where(str(path)),
            f"a key needs at least {SHORTEST_KEY} characters; make one with: openssl rand -hex 32",
        )
    return key


class LineReader:
    """Splits bytes into lines at CR or LF. An overlong line is dropped whole."""

    def __init__(self, longest: int = LONGEST_LINE + 64) -> None:
        self._longest, self._rest = longest, b""

    def feed(self, data: bytes) -> list[str]:
        *lines, rest = (self._rest + data).replace(b"\n", b"\r").split(b"\r")
        self._rest = rest[: self._longest + 1]
        texts = (line.strip(b"\0") for line in lines if len(line) <= self._longest)
        return [text.decode("latin-1") for text in texts if text]

    def reset(self) -> None:
        self._rest = b""
