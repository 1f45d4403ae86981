"""Packet serial, as in the Sabertooth 2x12 user's guide and the maker's Arduino library."""

AUTOBAUD = b"\xaa"  # Older models learn the baud rate from it, and newer ones ignore it.
FULL_POWER = 126  # The guide allows 127, but the maker's library never sends it.

_FORWARDS = {"M1": 0, "M2": 4}
_SET_TIMEOUT = 14


def packet(address: int, command: int, value: int) -> bytes:
    return bytes((address, command, value, (address + command + value) & 0x7F))


def drive(address: int, motor: str, power: int) -> bytes:
    """The packet that sets a motor's power. Reverse is the forward command plus one."""
    return packet(address, _FORWARDS[motor] + (power < 0), min(abs(power), FULL_POWER))


def set_timeout(address: int, seconds: float) -> bytes:
    """The packet that sets the serial time-out, in tenths of a second. Zero would disable it."""
    return packet(address, _SET_TIMEOUT, max(1, round(seconds * 10)))
