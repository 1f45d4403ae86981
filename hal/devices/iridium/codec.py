"""Framing for Short Burst Data, and escaping text that a modem would take for a command."""

import re

from drivetree.hal.link.telemetry import printable

LONGEST_MT = 1890
_LONGEST_PREAMBLE = 64  # Bytes of echo and alerts that may come before a binary reply.
_IMMEDIATE_COMMANDS = re.compile(r"(?<=[Aa])/|(?<=\+\+)\+")  # `A/` repeats and `+++` escapes.


def escape(text: str) -> str:
    """Escape the commands that act without a CR. No CR is sent, so no other can run."""
    return _IMMEDIATE_COMMANDS.sub(lambda match: f"\\x{ord(match[0]):02x}", printable(text))


def checksum(payload: bytes) -> bytes:
    return (sum(payload) % 65536).to_bytes(2, "big")


def pack(lines: bytes) -> bytes:
    """Add the checksum, avoiding any CR or `A/` that a newly restarted modem would act on.

    Line feeds pad the message until its checksum is safe. A long message needs at most one.
    """
    payload = lines.replace(b"\r", b"\n")
    while b"\r" in (tail := checksum(payload)) or tail.upper() == b"A/":
        payload += b"\n"
    return payload + tail


def find_message(data: bytes) -> slice | None:
    """Locate the payload in the reply to AT+SBDRB, once it is complete and its checksum holds."""
    for start in range(2, min(len(data), _LONGEST_PREAMBLE)):
        length = int.from_bytes(data[start - 2 : start], "big")
        end = start + length
        if 0 < length <= LONGEST_MT and data[end : end + 2] == checksum(data[start:end]):
            return slice(start, end)
    return None
