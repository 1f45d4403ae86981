"""What expectations and sensor models may read of a simulated world, as `truth`. No node can."""

from typing import Any

from drivetree.world.units import Angle, Distance, Ratio, Speed


class _Sent:
    """The outputs as the robot was last sent them, or one output's fields, as attributes."""

    def __init__(self, world: Any, output: str = "") -> None:
        self._world, self._output = world, output

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if not self._output:
            return _Sent(self._world, name)
        return self._world.command.outputs[self._output][name]


class Truth:
    """The true state that every simulator can tell. One may add more, in a subclass."""

    def __init__(self, world: Any) -> None:
        self._world, self.outputs = world, _Sent(world)

    @property
    def disaster(self) -> bool:
        return self._world.disaster is not None

    @property
    def battery(self) -> Ratio:
        return float(self._world.battery.charge)

    @property
    def distance(self) -> Distance:
        return float(self._world.distance)

    @property
    def speed(self) -> Speed:
        return float(self._world.body.speed)

    @property
    def x(self) -> Distance:
        return float(self._world.body.x)

    @property
    def y(self) -> Distance:
        return float(self._world.body.y)

    @property
    def heading(self) -> Angle:
        return float(self._world.body.heading)
