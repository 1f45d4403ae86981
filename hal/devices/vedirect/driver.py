"""The driver of a Victron battery monitor, with an optional solar charger on a second port."""

from contextlib import suppress
from math import inf
from typing import Annotated

from pydantic import Field

from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.devices.vedirect.codec import BlockReader, TextBlock
from drivetree.hal.readings import PowerSample
from drivetree.hal.robot import Robot

_CHARGER_STALE_AFTER = 5.0
_RETRY_AFTER = 2.0


class VeDirectSettings(SerialSettings):
    """A Victron battery monitor, and optionally a solar charger."""

    baud: Annotated[int, Field(gt=0, le=4_000_000)] = 19200
    """The speed of both serial ports."""
    charger_port: str | None = None
    """The solar charger's port. Without it, only the battery's net gain or loss is known."""


class SolarChargerDriver(SerialDriver[SerialSettings]):
    """Reads the charger's output. It handles its own faults, so the monitor is unaffected."""

    def __init__(self, settings: SerialSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self._blocks = BlockReader()
        self._output: float | None = None
        self._heard = self._retry_at = -inf

    def output(self, now: float) -> float | None:
        return self._output if now - self._heard <= _CHARGER_STALE_AFTER else None

    def receive(self, data: bytes, now: float) -> None:
        for block in self._blocks.feed(data):
            if block.is_charger:
                self._output, self._heard = block.output_power, now
                error = block.number("ERR")
                self.problem = f"the solar charger reports error {error:.0f}" if error else ""

    def step(self, now: float) -> None:
        if now < self._retry_at:
            return
        try:
            if self._port is None:
                self.open(now)
            super().step(now)
        except (OSError, ValueError) as error:
            self.problem, self._retry_at = f"the solar charger: {error}", now + _RETRY_AFTER
            with suppress(OSError):
                self.close()


class VeDirectDriver(SerialDriver[VeDirectSettings]):
    """Publishes the battery's state of charge, the supply and the load."""

    settings_model = VeDirectSettings
    provides = ("power",)

    def __init__(self, settings: VeDirectSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self._blocks = BlockReader()
        self.charger: SolarChargerDriver | None = None
        if settings.charger_port:
            port = SerialSettings(port=settings.charger_port, baud=settings.baud)
            self.charger = SolarChargerDriver(port, robot)

    def connected(self, now: float) -> None:
        self._blocks = BlockReader()

    def step(self, now: float) -> None:
        if self.charger:
            self.charger.step(now)
        super().step(now)

    def close(self) -> None:
        try:
            super().close()
        finally:
            if self.charger:
                self.charger.close()

    def receive(self, data: bytes, now: float) -> None:
        for block in self._blocks.feed(data):
            if block.is_monitor:
                self._take(block, now)
            elif block.is_charger:
                self.problem = (
                    "this is a solar charger, which knows no state of charge: "
                    "give it as `charger_port`, and a battery monitor as `port`"
                )

    def _take(self, block: TextBlock, now: float) -> None:
        if block.charge is None:
            self.problem = "the monitor knows no state of charge: charge fully, or synchronise it"
            return
        self.problem, solar = "", None
        if self.charger:
            solar = self.charger.output(now)
            silence = "the solar charger is silent" if solar is None else ""
            self.problem = self.charger.problem or silence
        gain = block.battery_power or 0.0
        supply = max(0.0, solar or 0.0, gain)
        self.publish(PowerSample(now, block.charge, supply, supply - gain))
