"""Checking a battery gauge by coulomb counting, and standing in for one that is wrong."""

from math import inf
from typing import ClassVar, Literal

from drivetree.world.geometry.plane import clamp
from drivetree.world.state.stored import Size, Stateful

GaugeFault = Literal["", "stuck", "leapt", "noisy"]

LEAP = 0.15
"""No sound gauge suddenly moves by this share of the battery between two looks."""
OVERFULL, FULL = 1.1, 0.95
"""No sound gauge reads above the first. Above the second, a battery may take no charge."""
WINDOW = 0.04
"""The gauge and the flows are compared each time that either has moved by this much."""
PATIENCE = 300.0
"""Seconds for which a gauge may hold one reading, whatever flows."""
_FLOW_ERROR, _EFFICIENCY = 0.03, 0.9
"""The meters' error, as a share of the load; and the share of a surplus that is stored."""
_USUAL_STEP, _COARSEST_STEP = 0.01, 0.05
"""A gauge's resolution until it has been seen to move, and the coarsest that is allowed for."""
_UNKNOWN = 0.45
"""The most charge that is assumed if the gauge was stuck from the start."""
_LEAST_MISSED = 0.005
_SUDDEN = 0.06
"""A step of this much is no fault yet, but the count does not rise with it."""
_NOISY, _ROUGHEST = 0.04, 0.1
"""A gauge is noisy if its second differences average the first. Each is clipped at the second."""
_AGREEMENT = 0.05
"""A gauge within this of the count agrees with it."""
_SYNCHRONISED = 0.99
"""A monitor that finds the battery full corrects itself in one leap, to this or more."""


class ChargeCounter(Stateful):
    """Sums what flows in and out, as shares of the battery, and compares that with the gauge.

    A gauge that moves faster than the flows is sound, since cold and age shrink a battery.
    Where it is unclear which is wrong, the lower charge is believed.
    """

    stored: ClassVar = {
        **dict.fromkeys(("count", "_base", "_flowed", "_missed"), float),
        **dict.fromkeys(("_slack", "_still_for", "_resolution", "_lowered"), Size),
        "_last": float | None,
        "fault": GaugeFault,
        **dict.fromkeys(("are_flows_wrong", "_is_count_unsure"), bool),
    }

    def __init__(self) -> None:
        self.count = 1.0
        """The charge by the flows, since the gauge was last believed."""
        self.fault: GaugeFault = ""
        self.are_flows_wrong = False
        self._last: float | None = None
        self._step = self._roughness = self._resolution = self._still_for = 0.0
        self._base = self._flowed = self._slack = self._longest_step = 0.0
        self._missed = 0.0
        """What has surely flowed since the gauge last changed."""
        self._lowered = 0.0
        """What was taken off the count to be safe, as when the gauge leapt down."""
        self._is_count_unsure = False
        """Whether a gauge that follows the flows again is believed, however high it reads."""

    @property
    def unbroken_count(self) -> float:
        """The count by the flows alone, with nothing taken off to be safe."""
        return min(self.count + self._lowered, 1.0)

    def estimate(self, gauge: float) -> float:
        """The charge to go by while the gauge has a fault."""
        is_useless = self._still_for or self.fault == "noisy"
        return self.count if is_useless else clamp(gauge, 0.0, self.count)

    def resume(self, gauge: float) -> None:
        """Take a first reading, or one after a time in which the flows were not seen."""
        if gauge != self._last:
            if self._last is not None and self._has_come_back(gauge, gauge - self._last):
                self.fault = ""
            self._last, self._step, self._still_for = gauge, 0.0, 0.0
            self._begin_window(gauge)

    def observe(self, gauge: float, supplied: float, drawn: float, duration: float) -> None:
        assert self._last is not None
        flow, step = supplied - drawn, gauge - self._last
        # A first reading that never moved is no evidence against the one that replaces it.
        was_idle = self._still_for > 0.0 and not self._resolution and self._last < FULL
        has_woken = was_idle and self.fault != "leapt" and step > _SUDDEN and gauge <= 1.0
        bend, self._step, self._last = abs(step - self._step), step, gauge
        stored, unbroken = min(flow, flow * _EFFICIENCY), self.unbroken_count
        self.count = clamp(self.count + stored, 0.0, 1.0)
        self._lowered = max(min(unbroken + stored, 1.0) - self.count, 0.0)
        slack, missed = _FLOW_ERROR * drawn, 0.0 if step else self._missed + flow
        self._flowed, self._slack = self._flowed + flow, self._slack + slack
        self._missed = missed - clamp(missed, -slack, slack if gauge < FULL else inf)
        self._still_for = 0.0 if step else self._still_for + duration
        self._roughness += 0.1 * (min(bend, _ROUGHEST) - self._roughness)
        if 0.0 < abs(step) < _SUDDEN:
            self._resolution = min(abs(step), self._resolution or _COARSEST_STEP)
        if self._roughness > _NOISY:
            self._accuse("noisy", gauge)
        elif has_woken or self._has_come_back(gauge, step):
            self.fault, self._step = "", 0.0
            self._begin_window(gauge)
        elif drawn and (min(abs(step), bend) > LEAP or gauge > OVERFULL):
            is_first, self._step = not self.fault, 0.0
            if is_first:
                self._take_the_lower(self.count, gauge)
            self._accuse("leapt", gauge)
            self._is_count_unsure |= is_first and _SYNCHRONISED <= gauge <= 1.0 and flow >= -slack
        elif self.fault == "noisy" and self._roughness < _NOISY / 4 and not drawn:
            self.fault = ""  # There are no flows to prove it right.
        else:
            self._longest_step = max(abs(step), self._longest_step)
            self._compare(gauge)

    def _compare(self, gauge: float) -> None:
        moved, expected = gauge - self._base, abs(self._flowed) - self._slack
        least = max(2 * (self._resolution or _USUAL_STEP), _LEAST_MISSED, 4 * self._roughness)
        if self._still_for >= PATIENCE and abs(self._missed) >= least:
            self._accuse("stuck", gauge)
        elif gauge >= FULL and self._flowed > 0:
            if self._is_level(gauge) and not self._still_for:
                self.fault = ""
            self._begin_window(gauge)
        elif max(expected, abs(moved)) >= max(WINDOW, 4 * least):
            ratio = moved / self._flowed if expected > 0 else None
            if ratio is not None and -1 / 4 < ratio < 1 / 3:
                self._accuse("stuck", gauge)
                return
            # One step of the gauge is more likely its own fault than that of the flows.
            is_gradual = self._longest_step < abs(moved) / 2 and self._roughness < _NOISY / 4
            if ratio is not None and is_gradual:
                self.are_flows_wrong = ratio < 0
                if self.are_flows_wrong or self._is_count_unsure or self._is_level(gauge):
                    self.fault = ""
            count, is_sudden = self.count, self._longest_step > _SUDDEN and not self.fault
            self._begin_window(gauge)
            if is_sudden:  # The gauge may be about to stick there.
                self._take_the_lower(count, gauge)

    def _take_the_lower(self, count: float, gauge: float) -> None:
        self.count = clamp(gauge, 0.0, count)
        self._lowered = count - self.count

    def _has_come_back(self, gauge: float, step: float) -> bool:
        """Whether a gauge that was stuck, or had leapt, has just stepped to the count."""
        if self.fault not in ("stuck", "leapt") or abs(step) < _AGREEMENT / 2:
            return False
        return abs(gauge - self.unbroken_count) < min(_AGREEMENT, abs(step) * 3 / 4)

    def _is_level(self, gauge: float) -> bool:
        return gauge <= self.unbroken_count + _AGREEMENT

    def _accuse(self, fault: GaugeFault, gauge: float) -> None:
        is_first = not (self.fault or self.are_flows_wrong)
        if is_first or fault == "noisy":
            self.fault = fault
        # A gauge that has never moved is no start for a count, unless a full battery is why.
        may_be_unsure = fault == "stuck" if is_first else self._is_count_unsure
        self._is_count_unsure = may_be_unsure and not self._resolution and gauge < FULL
        if is_first and self._is_count_unsure:
            self._take_the_lower(self.unbroken_count, min(self.count, _UNKNOWN))
        self._begin_window(gauge)

    def _begin_window(self, gauge: float) -> None:
        self._base, self._flowed, self._slack, self._longest_step = gauge, 0.0, 0.0, 0.0
        if not self.fault:
            self.count, self._lowered = clamp(gauge, 0.0, 1.0), 0.0
