"""The sensor packets of an emulated Create."""

from math import degrees, floor, inf

from drivetree.hal import gp2d12
from drivetree.hal.devices.create import codec
from drivetree.hal.devices.create.codec import Packet
from drivetree.hal.devices.create.sensors import light_signal
from drivetree.hal.readings import PowerSample, Readings
from drivetree.hal.robot import Robot

_NOMINAL_VOLTS, _EMPTY_VOLTS, _FULL_VOLTS = 14.4, 13.0, 16.5
_USUAL_JOULES = 3 * 3600 * _NOMINAL_VOLTS
_BOTH_WHEELS_DROPPED = 0b1100
_CLIFF_SIGNALS, _FLOOR_SIGNAL = range(28, 32), 2000
_FULL_RATE, _TRICKLE, _WAITING = 2, 3, 4
_UNDERFLOWED = 65_500  # What a flat battery's charge reads, in mAh.
_COUNTS_AT_START = (32_000, -32_000)  # Close to wrapping, one each way, to exercise the driver.


class EmulatedCreateSensors:
    """Turns simulated readings into packet values. A failed sensor keeps its last value."""

    def __init__(self, robot: Robot, model: int) -> None:
        self._robot, self._model = robot, model
        self._joules = robot.power.battery if robot.power else _USUAL_JOULES
        self.values: dict[int, int] = {
            Packet.INFRARED: 255 if model == 1 else 0,
            Packet.TEMPERATURE: 25,
            Packet.CAPACITY: min(0x7FFF, round(self._joules / 3.6 / _NOMINAL_VOLTS)),
            Packet.LEFT_COUNT: _COUNTS_AT_START[0],
            Packet.RIGHT_COUNT: _COUNTS_AT_START[1],
        }
        self._travel: dict[int, float] = {Packet.DISTANCE: 0.0, Packet.ANGLE: 0.0}
        self._rolled: tuple[float, float] | None = None
        self._time = self._withheld = 0.0

    def take_travel(self, packet: int) -> int:
        """Millimetres or degrees since the last read. A Create 1 loses the fraction."""
        whole = int(self._travel[packet])
        self._travel[packet] = 0.0 if self._model == 1 else self._travel[packet] - whole
        return max(-0x8000, min(0x7FFF, whole))

    def sense(self, readings: Readings, may_charge: bool) -> None:
        values = self.values
        if contact := readings.contact:
            values[Packet.BUMPS] = (
                codec.BUMP_RIGHT * contact.bump_right
                + codec.BUMP_LEFT * contact.bump_left
                + _BOTH_WHEELS_DROPPED * contact.wheel_drop
            )
            for flag, signal, is_over in zip(
                codec.CLIFFS, _CLIFF_SIGNALS, contact.cliffs, strict=False
            ):
                values[flag], values[signal] = int(is_over), 0 if is_over else _FLOOR_SIGNAL
        if base := readings.base:
            codes, silence = codec.BASE_CODES[self._model], 255 if self._model == 1 else 0
            values[Packet.INFRARED] = codes.get((base.red, base.green, base.field), silence)
            values[Packet.SOURCES] = codec.BASE * base.contact
        if readings.range:
            self._update_ranges([inf if gap is None else gap for gap in readings.range.distances])
        if readings.wheels and readings.wheels.rolled:
            self._update_odometry(readings.wheels.rolled)
            values[Packet.STASIS] = int(readings.wheels.left + readings.wheels.right > 0.01)
        if readings.power:
            self._update_battery(readings.power, may_charge)

    def _update_ranges(self, distances: list[float]) -> None:
        if self._model == 1:
            self.values[Packet.ANALOGUE] = gp2d12.signal_at(distances[0] if distances else inf)
            return
        lights = list(zip(codec.LIGHTS, distances, strict=False))
        self.values.update((packet, light_signal(gap)) for packet, gap in lights)
        bits = (1 << bit for bit, (_, gap) in enumerate(lights) if gap < inf)
        self.values[Packet.LIGHT_BITS] = sum(bits)

    def _update_odometry(self, rolled: tuple[float, float]) -> None:
        before, self._rolled = self._rolled or rolled, rolled
        distance, turn = self._robot.drive.motion(rolled[0] - before[0], rolled[1] - before[1])
        self._travel[Packet.DISTANCE] += 1000 * distance
        self._travel[Packet.ANGLE] += degrees(turn)
        for side, packet in enumerate((Packet.LEFT_COUNT, Packet.RIGHT_COUNT)):
            counts = floor(rolled[side] / codec.METRES_PER_COUNT)
            self.values[packet] = codec.wrap_int16(_COUNTS_AT_START[side] + counts)

    def _update_battery(self, power: PowerSample, may_charge: bool) -> None:
        # The simulator charges in any mode, so subtract the charge a real robot would not get.
        elapsed, self._time = power.time - self._time, power.time
        supply, is_topped_up = power.supply * may_charge, power.battery >= 1
        if not may_charge and power.supply:
            owed = power.load if is_topped_up else power.supply
            self._withheld += owed * elapsed / self._joules
        elif is_topped_up:
            self._withheld = max(0, self._withheld - (supply - power.load) * elapsed / self._joules)
        charge, values = max(0.0, power.battery - self._withheld), self.values
        volts = _EMPTY_VOLTS + (_FULL_VOLTS - _EMPTY_VOLTS) * charge
        if supply:
            values[Packet.CHARGING] = _TRICKLE if charge >= 1 else _FULL_RATE
        else:
            values[Packet.CHARGING] = _WAITING if values.get(Packet.SOURCES) else 0
        watts = 0.0 if supply and charge >= 1 else supply - power.load
        values[Packet.VOLTAGE] = round(1000 * volts)
        values[Packet.CURRENT] = max(-0x8000, min(0x7FFF, round(1000 * watts / volts)))
        values[Packet.CHARGE] = round(charge * values[Packet.CAPACITY]) or _UNDERFLOWED
