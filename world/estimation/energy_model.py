"""Learning what time and distance cost, as shares of the battery that is really fitted."""

from dataclasses import dataclass, field

WINDOW = 5.0
"""The least seconds in one observation. It lasts until the gauge has moved, too."""
_TRUST_IN_SIZE, _TRUST_IN_SPLIT = 0.02, 0.5
"""What the robot file is worth, in observations."""
_MEMORY = 0.99
"""Old observations fade, so that one jump of the gauge is not believed for ever."""


@dataclass
class EnergyModel:
    """Fits `drop = per_second * seconds + per_metre * metres` by least squares.

    It starts from the robot file's figures. Steady driving cannot tell the two apart, so the fit
    is drawn towards the file's proportions, scaled to the drop that was seen.
    """

    per_second: float
    per_metre: float
    """Of the wheels' rims, so that turning counts."""
    _stated: tuple[float, float] = field(init=False)
    sums: list[float] = field(default_factory=lambda: [0.0] * 5)
    _opened: tuple[float, float, float] | None = None

    def __post_init__(self) -> None:
        self._stated = self.per_second, self.per_metre

    def cost(self, seconds: float, metres: float) -> float:
        return self.per_second * seconds + self.per_metre * metres

    def interrupt(self) -> None:
        """The battery is being charged, or cannot be read."""
        self._opened = None

    def observe(self, time: float, rolled: float, battery: float) -> None:
        if self._opened is None:
            self._opened = time, rolled, battery
        then, rolled_then, battery_then = self._opened
        if time - then >= WINDOW and battery < battery_then:
            self._opened = time, rolled, battery
            self._fit(time - then, rolled - rolled_then, battery_then - battery)

    def _fit(self, seconds: float, metres: float, drop: float) -> None:
        # In units of a stated window at rest, the unknowns are factors on the stated figures.
        unit = self._stated[0] * WINDOW
        t, m, d = seconds / WINDOW, self._stated[1] * metres / unit, drop / unit
        terms = t * t, t * m, m * m, t * d, m * d
        self.sums = [_MEMORY * total + term for total, term in zip(self.sums, terms, strict=True)]
        tt, tm, mm, td, md = self.sums
        size = (td + md + _TRUST_IN_SIZE) / (tt + 2 * tm + mm + _TRUST_IN_SIZE)
        tt, mm = tt + _TRUST_IN_SPLIT, mm + _TRUST_IN_SPLIT
        td, md = td + _TRUST_IN_SPLIT * size, md + _TRUST_IN_SPLIT * size
        determinant = tt * mm - tm * tm
        self.per_second = self._stated[0] * max(0.0, (td * mm - md * tm) / determinant)
        self.per_metre = self._stated[1] * max(0.0, (md * tt - td * tm) / determinant)
