"""What a scenario's expectations may read of the simulated world, as `truth.*`. No node can."""

from typing import Any

from drivetree.world.units import Distance, Ratio, Speed


class _Truth:
    def __init__(self, world: Any) -> None:
        self._world = world

    @property
    def disaster(self) -> bool:
        return self._world.disaster is not None

    @property
    def battery(self) -> Ratio:
        return float(self._world.battery.charge)

    @property
    def distance(self) -> Distance:
        return float(self._world.distance)


class OutdoorTruth(_Truth):
    @property
    def speed(self) -> Speed:
        return float(self._world.body.speed)

    @property
    def wind(self) -> Speed:
        return float(self._world.exposure.wind)


class IndoorTruth(_Truth):
    @property
    def bumps(self) -> int:
        return int(self._world.body.bumps)

    @property
    def on_base(self) -> bool:
        return bool(self._world.base and self._world.base.contact)

    @property
    def x(self) -> Distance:
        return float(self._world.body.x)

    @property
    def y(self) -> Distance:
        return float(self._world.body.y)
