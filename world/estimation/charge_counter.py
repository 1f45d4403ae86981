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
_USUAL_STEP, _COARSEST_STEP, _LEAST_MISSED = 0.01, 0.05, 0.005
_NOISY, _ROUGHEST = 0.04, 0.1
_AGREEMENT = 0.05


class ChargeCounter(Stateful):
    """Sums what flows in and out, as shares of the battery, and compares that with the gauge.

    A gauge that moves faster than the flows is sound, since cold and age shrink a battery.
    Where it is unclear which is wrong, the lower charge is believed.
    """

    stored: ClassVar = {
        **dict.fromkeys(("count", "_base", "_flowed", "_missed"), float),
        **dict.fromkeys(("_slack", "_still_for", "_resolution"), Size),
        "_last": float | None,
        "fault": GaugeFault,
        "are_flows_wrong": bool,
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

    def estimate(self, gauge: float) -> float:
        """The charge to go by while the gauge has a fault."""
        is_useless = self._still_for or self.fault == "noisy"
        return self.count if is_useless else clamp(gauge, 0.0, self.count)

    def resume(self, gauge: float) -> None:
        """Take a first reading, or one after a time in which the flows were not seen."""
        if gauge != self._last:
            self._last, self._step, self._still_for = gauge, 0.0, 0.0
            self._begin_window(gauge)

    def observe(self, gauge: float, supplied: float, drawn: float, duration: float) -> None:
        assert self._last is not None
        flow, step = supplied - drawn, gauge - self._last
        bend, self._step, self._last = abs(step - self._step), step, gauge
        self.count = clamp(self.count + min(flow, flow * _EFFICIENCY), 0.0, 1.0)
        slack, missed = _FLOW_ERROR * drawn, 0.0 if step else self._missed + flow
        self._flowed, self._slack = self._flowed + flow, self._slack + slack
        self._missed = missed - clamp(missed, -slack, slack if gauge < FULL else inf)
        self._still_for = 0.0 if step else self._still_for + duration
        self._roughness += 0.1 * (min(bend, _ROUGHEST) - self._roughness)
        if self._roughness > _NOISY:
            self._accuse("noisy", gauge)
        elif drawn and (min(abs(step), bend) > LEAP or gauge > OVERFULL):
            if not self.fault:
                self.count = clamp(gauge, 0.0, self.count)
            self._accuse("leapt", gauge)
        elif self.fault == "noisy" and self._roughness < _NOISY / 4 and not drawn:
            self.fault = ""  # There are no flows to prove it right.
        else:
            if step:
                self._longest_step = max(abs(step), self._longest_step)
                self._resolution = min(abs(step), self._resolution or _COARSEST_STEP)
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
                if self.are_flows_wrong or self._is_level(gauge):
                    self.fault = ""
            self._begin_window(gauge)

    def _is_level(self, gauge: float) -> bool:
        return gauge <= self.count + _AGREEMENT

    def _accuse(self, fault: GaugeFault, gauge: float) -> None:
        if fault == "noisy" or not (self.fault or self.are_flows_wrong):
            self.fault = fault
        self._begin_window(gauge)

    def _begin_window(self, gauge: float) -> None:
        self._base, self._flowed, self._slack, self._longest_step = gauge, 0.0, 0.0, 0.0
        if not self.fault:
            self.count = clamp(gauge, 0.0, 1.0)
