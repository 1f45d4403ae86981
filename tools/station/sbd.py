"""Short Burst Data messages as files, which the provider's e-mail or web service carries."""

import re
import time
from collections.abc import Sequence
from pathlib import Path

from drivetree.hal.link.frames import HELLO, FrameSigner, LineReader, OrderPart, read_greeting
from drivetree.hal.link.mission_orders import MissionPart
from drivetree.tools.station.decoding import decode_line
from drivetree.tools.station.orders import OrderLine
from drivetree.tools.station.station import key_mismatch
from drivetree.world.faults import Where, refuse
from drivetree.world.files.text import MEGABYTE, read_bytes

_VERDICTS = {
    "ok": "taken",
    "again": "already taken",
    "held": "held until its other parts come",
    "late": "not obeyed, since the robot has a newer one",
    "unsaved": "obeyed but not saved, so a restart would forget it",
}


def signer_for(key: bytes, session: str | None) -> FrameSigner:
    if session is not None and not (key and re.fullmatch(r"[0-9a-f]{16}", session)):
        raise refuse(Where("--session"), "expected the greeting's 16 characters, and --key-file")
    return FrameSigner(key, session or "")


def write_messages(path: Path, order: OrderLine | None, signer: FrameSigner) -> list[str]:
    """Write an order's files, or for None a request for a greeting. Returns what to print."""
    if order is None:
        return _write([(path, HELLO, "asks for a greeting")])
    _check_session(signer)
    return _write(
        [
            (
                _numbered(path, part.position, part.total),
                signer.sign_part(part),
                f"order {part.sequence:x}, part {part.position} of {part.total}",
            )
            for part in order.parts(int(time.time() * 1000))
        ]
    )


def write_mission(path: Path, parts: Sequence[MissionPart], signer: FrameSigner) -> list[str]:
    """Each part is an order of its own, so that the robot stores it whenever it comes."""
    _check_session(signer)
    first = int(time.time() * 1000) - len(parts)
    return _write(
        [
            (
                _numbered(path, part.position, part.total),
                signer.sign_part(OrderPart(number, part.line)),
                f"order {number:x}, part {part.position} of {part.total} of {part.revision}",
            )
            for number, part in enumerate(parts, first + 1)
        ]
    )


def _check_session(signer: FrameSigner) -> None:
    if signer.key and not signer.session:
        raise refuse(
            Where("--session"),
            "a signed order needs the session from the robot's latest greeting; "
            "the order hello asks for one",
        )


def _numbered(path: Path, position: int, total: int) -> Path:
    return path if total == 1 else path.with_stem(f"{path.stem}-{position:04d}")


def _write(messages: Sequence[tuple[Path, str, str]]) -> list[str]:
    """Each has its file, its line, and what to say of it."""
    for file, _, _ in messages:
        if file.exists():
            raise refuse(Where(str(file)), "this file exists already; choose another name")
    for file, line, _ in messages:
        try:
            file.write_bytes(f"{line}\r".encode())
        except OSError as error:
            raise refuse(Where(str(file)), f"cannot write here: {error.strerror}") from None
    return [f"{file}: {what}" for file, _, what in messages]


def read_message(path: Path, signer: FrameSigner, *, is_raw: bool) -> list[str]:
    said = []
    for line in LineReader().feed(read_bytes(path, MEGABYTE) + b"\r"):
        if is_raw or not line.startswith("#1"):
            said.append(decode_line(line, is_raw=is_raw))
        elif greeting := read_greeting(line):
            if problem := key_mismatch(signer.key, greeting, line):
                said.append(f"greeting: {problem}")
            else:
                signer = FrameSigner(signer.key, greeting.session)
                said.append(f"greeting: --session {signer.session}" if signer.key else "greeting")
        elif receipt := signer.read_receipt(line):
            verdict = _VERDICTS[receipt.verdict]
            said.append(f"order {receipt.sequence:x}, part {receipt.position}: {verdict}")
        else:
            said.append(f"not verified (check --key-file and --session): {decode_line(line)}")
    return said
