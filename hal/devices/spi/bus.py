"""Access to a chip on a Linux SPI bus."""

import re
import struct
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field, field_validator

from drivetree.world.files.models import Model
from drivetree.world.units import Frequency

EMULATED = "emulated:"  # A port with this prefix is a pseudo-terminal of `drivetree emulate`.
_DEVICE = re.compile(r"/dev/spidev([0-9]{1,5})\.([0-9]{1,3})")


class SpiSettings(Model):
    """Where an SPI chip is, and how to clock it."""

    port: str
    """An SPI device, such as /dev/spidev0.1 for bus 0 and chip select 1."""
    clock: Annotated[Frequency, Field(ge=10_000, le=20_000_000)] = 500_000.0
    """The SPI clock's frequency."""
    mode: Annotated[int, Field(ge=0, le=3)] = 2
    """The SPI mode. In mode 2 the clock idles high, and data is sampled as it falls."""

    @field_validator("port")
    @classmethod
    def _is_a_device(cls, port: str) -> str:
        if not (_DEVICE.fullmatch(port) or port.startswith(EMULATED)):
            raise ValueError("expected an SPI device, such as /dev/spidev0.0")
        return port


class SpiChip:
    """Exchanges 16-bit words with one chip, real or emulated."""

    def __init__(self, settings: SpiSettings) -> None:
        self._settings = settings
        self._is_emulated = settings.port.startswith(EMULATED)
        self._device: Any = None

    @property
    def is_open(self) -> bool:
        return self._device is not None

    def open(self) -> None:
        if self._is_emulated:
            import serial

            path = self._settings.port.removeprefix(EMULATED)
            self._device = serial.Serial(path, timeout=1.0, write_timeout=1.0)
            return
        try:
            import spidev
        except ImportError:
            raise OSError("SPI needs the spidev package: pip install 'drivetree[spi]'") from None
        device = spidev.SpiDev()
        device.open(*map(int, re.findall("[0-9]+", self._settings.port)))
        self._device = device
        device.mode, device.max_speed_hz = self._settings.mode, round(self._settings.clock)

    def transfer(self, words: Sequence[int]) -> Sequence[int]:
        """Send each word, high bit first, under its own chip select. Returns the replies."""
        if not self._is_emulated:
            return [int.from_bytes(self._device.xfer2([word >> 8, word & 0xFF])) for word in words]
        frames = struct.Struct(f">{len(words)}H")
        self._device.write(frames.pack(*words))
        if len(replies := self._device.read(frames.size)) < frames.size:
            raise OSError("the emulated chip does not answer")
        return frames.unpack(replies)

    def close(self) -> None:
        device, self._device = self._device, None
        if device is not None:
            device.close()


def require_distinct(channels: list[Any]) -> None:
    for channel in channels:
        if channels.count(channel) > 1:
            raise ValueError(f"channel {channel} is assigned twice")
