"""What a robot can tell of a storm without a wind sensor: its sunlight, and the operator's word."""

from math import exp
from typing import ClassVar

from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.world.state.stored import Size, Stateful

STORM = 40.0
"""m/s: what is assumed of a wind that may be a storm, and cannot be measured."""
INTERVAL = 30.0
"""Seconds between looks at the sunlight."""
FORECAST_LASTS = 12 * 3600.0
_STRONG = 12.0
"""m/s. A wind that was this strong when the sensor was lost may be the start of a storm."""
_DIMMED, _CLEARED = 0.75, 0.85
"""The shares of the recent brightest sunlight below which it is dim, and above which it is not."""
_BRIGHT_MEMORY, _DIM_MEMORY = 3 * 3600.0, 48 * 3600.0
"""Time constants for forgetting the brightest: quicker than a sunset, and slower than a storm."""
_FULL = 0.97


class StormSigns(Stateful):
    """Blowing snow takes the sunlight. So does cloud, which may then hide a storm."""

    stored: ClassVar = {
        **dict.fromkeys(("last_wind", "_brightest", "_forecast_left"), Size),
        "_is_dim": bool,
        "_forecast": Size,
        "bearing": float | None,
    }

    def __init__(self, context: Context, power: SensorSection) -> None:
        self._power, system = power, context.robot.power
        self._too_dark = min(system.driving / 2, system.panels / 3) if system else 0.0
        """In less sunlight a storm would not show, and little driving is lost by waiting."""
        self.last_wind = self._brightest = self._forecast = self._forecast_left = 0.0
        self._is_dim = False
        self.bearing: float | None = None
        """Where the operator says that the wind comes from, until that has been put to use."""

    def hear(self, speed: float, bearing: float | None) -> None:
        self._forecast, self._forecast_left, self.bearing = speed, FORECAST_LASTS, bearing

    def look(self, *, is_blind: bool) -> None:
        """Call this every `INTERVAL`."""
        self._forecast_left = max(0.0, self._forecast_left - INTERVAL)
        if not self._forecast_left:
            self.bearing = None
        power, brightest = self._power, self._brightest
        if not self._too_dark or (supply := power.supply) is None:
            return
        is_dim = supply < max(self._too_dark, brightest * (_CLEARED if self._is_dim else _DIMMED))
        # With a full battery, a charge controller takes from the panels only what is being used.
        if is_dim and (power.battery or 0.0) > _FULL and abs(supply - power.load) < power.load / 4:
            return
        if is_blind and self._is_dim and not is_dim:
            self.last_wind = 0.0  # Whatever was blowing has passed.
        self._is_dim = is_dim
        memory = _DIM_MEMORY if is_dim else _BRIGHT_MEMORY
        self._brightest = max(supply, brightest * exp(-INTERVAL / memory))

    def expected(self, *, can_face_it: bool) -> float | None:
        """The wind to act on. If its direction is unknown, sheltering is no safer than driving."""
        if self._forecast_left:
            return self._forecast
        if self._is_dim or self.last_wind >= _STRONG:
            return STORM if can_face_it else None
        return self.last_wind
