"""The VE.Direct text protocol: blocks of labelled values whose bytes sum to zero."""

import re
from collections.abc import Mapping
from typing import NamedTuple

_END = b"\r\nChecksum\t"
_LONGEST = 1024  # Victron allows 22 fields, each with a label of 8 bytes and a value of 32.
_FIELD = r"\r\n([!-~]{1,16})\t([ -~]{0,64})"
_FIELDS = re.compile(f"(?:{_FIELD})+")
_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,10}")
_HEX_START, _HEX_END = b":\n"


class TextBlock(NamedTuple):
    """One report's fields by label. A value that is absent or `---` reads as None."""

    fields: Mapping[str, str]

    @property
    def is_monitor(self) -> bool:
        """Whether this is a battery monitor's main block, rather than its history block."""
        return "SOC" in self.fields

    @property
    def is_charger(self) -> bool:
        return "PPV" in self.fields

    @property
    def charge(self) -> float | None:
        charge = self.number("SOC", 1000)
        return charge if charge is not None and 0 <= charge <= 1 else None

    @property
    def battery_power(self) -> float | None:
        """Watts into the battery. The field `P` has this too, but only in whole watts."""
        volts, amps = self.number("V", 1000), self.number("I", 1000)
        return None if volts is None or amps is None else volts * amps

    @property
    def output_power(self) -> float | None:
        """Watts from a charger, to the battery and its own load terminals together."""
        if (to_battery := self.battery_power) is None:
            return None
        return to_battery + (self.number("V", 1000) or 0) * (self.number("IL", 1000) or 0)

    def number(self, label: str, per_unit: int = 1) -> float | None:
        text = self.fields.get(label, "")
        return int(text) / per_unit if _WHOLE_NUMBER.fullmatch(text) else None

    def encode(self) -> bytes:
        text = "".join(f"\r\n{label}\t{value}" for label, value in self.fields.items())
        data = text.encode() + _END
        return data + bytes([-sum(data) % 256])


class BlockReader:
    """Finds blocks with a valid checksum, skipping the HEX frames that may interrupt them."""

    def __init__(self) -> None:
        self._block = bytearray()
        self._in_hex_frame = False

    def feed(self, data: bytes) -> list[TextBlock]:
        blocks = []
        for byte in data:
            if self._block.endswith(_END):  # The checksum may be any byte, even a colon.
                body = self._block[: -len(_END)].decode("latin-1")
                if (sum(self._block) + byte) % 256 == 0 and _FIELDS.fullmatch(body):
                    blocks.append(TextBlock(dict(re.findall(_FIELD, body))))
                self._block.clear()
            elif self._in_hex_frame or byte == _HEX_START:
                self._in_hex_frame = byte != _HEX_END
            elif len(self._block) >= _LONGEST:
                self._block.clear()
            elif self._block or byte == _END[0]:
                self._block.append(byte)
        return blocks
