"""The simulated battery, with the solar panels that charge it and the loads that drain it."""

from typing import ClassVar

from drivetree.hal.robot import PowerSystem
from drivetree.world.environment.sun import clear_sky
from drivetree.world.state.stored import Stateful


class Battery(Stateful):
    """Integrates supply and load into a state of charge. A robot with no `power` draws none."""

    stored: ClassVar = dict.fromkeys(("charge", "lowest", "supply", "load", "used"), float)

    def __init__(self, system: PowerSystem | None, charge: float) -> None:
        self.charge = self.lowest = charge
        self.supply = 0.0
        self.load = system.resting if system else 0.0
        self.used = 0.0  # Joules.
        self._system = system
        # Copied, because they are needed on every step and a model's fields are slow to read.
        self._ratings: tuple[float, ...] = ()
        if system:
            motors, speed = system.driving - system.resting, system.driving_speed
            self._ratings = system.resting, motors, speed, system.payload, system.battery

    def set_supply(self, sunlight: float, *, is_on_charger: bool = False) -> None:
        """`sunlight` is the irradiance on level ground, in W/m²."""
        if system := self._system:
            share = sunlight / clear_sky(system.break_even_sun)
            self.supply = (
                min(system.panels, system.driving * share) + system.charger * is_on_charger
            )

    def step(self, rim_speed: float, payload: bool, duration: float) -> None:
        if not self._ratings:
            return
        resting, motors, rated_speed, instrument, capacity = self._ratings
        load = resting + motors * rim_speed / rated_speed
        self.load = load = load + instrument if payload else load
        self.used += load * duration
        charge = self.charge + (self.supply - load) * duration / capacity
        self.charge = charge = 1.0 if charge > 1.0 else charge if charge > 0.0 else 0.0
        if charge < self.lowest:
            self.lowest = charge
