"""An emulated Victron BMV-700 battery monitor, or BlueSolar charger."""

from math import inf
from typing import Literal

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.devices.vedirect.codec import TextBlock
from drivetree.hal.readings import PowerSample, Readings
from drivetree.hal.robot import Robot

_INTERVAL = 1.0
_EMPTY_VOLTS, _FULL_VOLTS, _PANEL_VOLTS = 24.0, 27.0, 36.0
_HISTORY = TextBlock({f"H{number}": "0" for number in (*range(1, 13), 17, 18)})
_HEX_FRAME = b":A0102000543\n"  # A charger sends frames like this between its blocks.


class VeDirectEmulator(Emulator):
    """Sends a report every second, and falls silent if the simulated sensor does."""

    def __init__(self, robot: Robot, role: Literal["monitor", "charger"] = "monitor") -> None:
        self._capacity = robot.power.battery if robot.power else 0.0
        self._role = role
        self._power: PowerSample | None = None
        self._sent = -inf

    def sense(self, readings: Readings) -> None:
        self._power = readings.power

    def transmit(self, now: float) -> bytes:
        power = self._power
        if power is None or power.time - self._sent < _INTERVAL - 1e-6:
            return b""
        self._sent = power.time
        volts = _EMPTY_VOLTS + power.battery * (_FULL_VOLTS - _EMPTY_VOLTS)
        if self._role == "charger":
            return _charger(power, volts).encode() + _HEX_FRAME
        return self._monitor(power, volts).encode() + _HISTORY.encode()

    def _monitor(self, power: PowerSample, volts: float) -> TextBlock:
        gain = power.supply - power.load
        minutes_left = min(power.battery * self._capacity / -gain / 60, 14_400) if gain < 0 else -1
        return _block(
            PID="0x203",
            V=1000 * volts,
            I=1000 * gain / volts,
            P=gain,
            CE=(power.battery - 1) * self._capacity / volts / 3.6,
            SOC=1000 * power.battery,
            TTG=minutes_left,
            Alarm="OFF",
            Relay="OFF",
            AR=0,
            BMV="700",
            FW="0307",
        )


def _charger(power: PowerSample, volts: float) -> TextBlock:
    is_lit = power.supply > 0
    return _block(
        PID="0xA042",
        FW="112",
        V=1000 * volts,
        I=1000 * power.supply / volts,
        VPV=1000 * _PANEL_VOLTS * is_lit,
        PPV=power.supply,
        CS=3 if is_lit else 0,
        ERR=0,
    )


def _block(**fields: str | float) -> TextBlock:
    return TextBlock({k: v if isinstance(v, str) else str(round(v)) for k, v in fields.items()})
