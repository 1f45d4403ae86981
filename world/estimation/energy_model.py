"""Estimating the fraction of the battery that a second and a metre each use."""

from dataclasses import dataclass, field

WINDOW = 5.0
"""The shortest observation, in seconds. It also lasts until the battery gauge has dropped."""
_SCALE_PRIOR, _RATIO_PRIOR = 0.02, 0.5
"""The weights, in observations, of the robot file's overall scale and of its proportions."""
_FORGETTING_FACTOR = 0.99
"""Old observations fade, so that one jump of the gauge does not bias the fit for ever."""


@dataclass
class EnergyModel:
    """Fits `drop = per_second * seconds + per_metre * metres` by least squares with forgetting.

    It starts from the robot file's figures. Steady driving cannot tell the two apart, so the fit is
    regularised towards the file's proportions, scaled to the drop that was seen.
    """

    per_second: float
    per_metre: float
    """Per metre that the wheels roll, so that turning on the spot counts too."""
    _nominal: tuple[float, float] = field(init=False)
    sums: list[float] = field(default_factory=lambda: [0.0] * 5)
    _window_start: tuple[float, float, float] | None = None

    def __post_init__(self) -> None:
        self._nominal = self.per_second, self.per_metre

    def cost(self, seconds: float, metres: float) -> float:
        return self.per_second * seconds + self.per_metre * metres

    def interrupt(self) -> None:
        """Discard the present observation: the battery is being charged, or cannot be read."""
        self._window_start = None

    def observe(self, time: float, rolled: float, battery: float) -> None:
        if self._window_start is None:
            self._window_start = time, rolled, battery
        then, rolled_then, battery_then = self._window_start
        if time - then >= WINDOW and battery < battery_then:
            self._window_start = time, rolled, battery
            self._fit(time - then, rolled - rolled_then, battery_then - battery)

    def _fit(self, seconds: float, metres: float, drop: float) -> None:
        # The unit is one window's nominal drop at rest; the unknowns scale the nominal figures.
        unit = self._nominal[0] * WINDOW
        t, m, d = seconds / WINDOW, self._nominal[1] * metres / unit, drop / unit
        terms = t * t, t * m, m * m, t * d, m * d
        self.sums = [
            _FORGETTING_FACTOR * old + new for old, new in zip(self.sums, terms, strict=True)
        ]
        tt, tm, mm, td, md = self.sums
        scale = (td + md + _SCALE_PRIOR) / (tt + 2 * tm + mm + _SCALE_PRIOR)
        tt, mm = tt + _RATIO_PRIOR, mm + _RATIO_PRIOR
        td, md = td + _RATIO_PRIOR * scale, md + _RATIO_PRIOR * scale
        determinant = tt * mm - tm * tm
        self.per_second = self._nominal[0] * max(0.0, (td * mm - md * tm) / determinant)
        self.per_metre = self._nominal[1] * max(0.0, (md * tt - td * tm) / determinant)
