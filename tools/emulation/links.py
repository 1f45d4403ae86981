"""The operator's end of an emulated link."""

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.kpc3.emulator import Kpc3Emulator
from drivetree.hal.readings import Readings


class Cable(Emulator):
    """A plain serial line from the robot to the base station."""

    def __init__(self) -> None:
        self.in_range = True
        self._to_robot = self._to_base = b""

    def receive(self, data: bytes, now: float) -> None:
        if self.in_range:
            self._to_base += data

    def transmit(self, now: float) -> bytes:
        data, self._to_robot = self._to_robot, b""
        return data

    def far_receive(self, data: bytes, now: float) -> None:
        if self.in_range:
            self._to_robot += data

    def far_transmit(self, now: float) -> bytes:
        data, self._to_base = self._to_base, b""
        return data


Link = Cable | Kpc3Emulator | IridiumEmulator


class FarEnd(Emulator):
    """The base station's serial line. A scenario's `link: lost` and `say` act here."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def sense(self, readings: Readings) -> None:
        is_up = bool(readings.link and readings.link.connected)
        if isinstance(self._link, IridiumEmulator):
            self._link.in_view = is_up
        else:
            self._link.in_range = is_up
        for order in readings.orders:
            self.receive(f"{order}\r".encode(), readings.time)

    def receive(self, data: bytes, now: float) -> None:
        self._link.far_receive(data, now)

    def transmit(self, now: float) -> bytes:
        return self._link.far_transmit(now)
