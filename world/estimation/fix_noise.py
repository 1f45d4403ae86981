"""How good a GPS receiver's fixes are: by its own account, and by their scatter."""

from math import sqrt

USUAL_ACCURACY = 2.5
"""Metres, for a receiver of which nothing is known: what data sheets give without corrections."""
_RENEWAL = 60.0
"""Seconds in which a fix's slow error is taken to change altogether."""
_FIRST_SCATTER, _LEAST_SCATTER, _MOST_SCATTER = 0.5, 0.005, 5.0
"""Metres, on each axis."""
_FIRST_RATE, _LAST_RATE, _RATE_DECAY = 0.4, 0.05, 0.9
"""The share of the variance that each fix replaces. It learns quickly at first."""
_OUTLYING = 6.0
_LEAST_BASELINE, _USUAL_BASELINE = 0.15, 3.0


class FixNoise:
    """Splits a receiver's error into what is new in each fix, and what drifts."""

    scatter: float
    """The error that is new in each fix: metres on each axis."""
    variance: float
    accuracy: float
    """The RMS horizontal error, in metres: as stated, unless the scatter shows worse."""
    drift: float
    """The slow error's growth, in m²/s on each axis. The scatter bounds it, being partly it."""
    _stated: float | None
    _rate: float

    def __init__(self) -> None:
        self._start(None)

    @property
    def baseline(self) -> float:
        """The metres of travel that show the heading, with these fixes."""
        return max(_LEAST_BASELINE, min(2 * self.accuracy, _USUAL_BASELINE), 6 * self.scatter)

    def tell(self, stated: float | None) -> float:
        """Take the accuracy that comes with a fix. Returns the metres by which that may jump.

        A solution of another kind, as when RTK is won or lost, has errors of its own.
        """
        before, now = self._stated or USUAL_ACCURACY, stated or USUAL_ACCURACY
        if 0.5 < now / before < 2.0:
            self._stated = stated
            return 0.0
        self._start(stated)
        return max(before, now)

    def learn(self, change: complex, interval: float) -> None:
        """Take the difference between the steps by GPS and by the wheels since the last fix."""
        scatter = (change.real * change.real + change.imag * change.imag) * 0.25
        variance, rate = self.variance, self._rate
        cap = _OUTLYING * variance
        self._set(variance + rate * ((cap if scatter > cap else scatter) - variance), interval)
        if rate > _LAST_RATE:
            self._rate = rate * _RATE_DECAY

    def _start(self, stated: float | None) -> None:
        self._stated, self._rate = stated, _FIRST_RATE
        self._set(min((stated or USUAL_ACCURACY) ** 2 / 2, _FIRST_SCATTER**2), 1.0)

    def _set(self, variance: float, interval: float) -> None:
        stated = self._stated
        # A receiver that smooths its fixes shows little scatter, however far out they are.
        least = stated * 0.1 if stated and stated > 10 * _LEAST_SCATTER else _LEAST_SCATTER
        scatter = sqrt(variance)
        if not least <= scatter <= _MOST_SCATTER:
            scatter = min(max(scatter, least), _MOST_SCATTER)
        self.scatter, self.variance = scatter, scatter * scatter
        accuracy = stated or USUAL_ACCURACY
        self.accuracy = accuracy = accuracy if accuracy > 1.4 * scatter else 1.4 * scatter
        usual = accuracy * accuracy / _RENEWAL
        most = self.variance * 0.5 / (interval if interval < 1.0 else 1.0)
        self.drift = usual if usual < most else most
