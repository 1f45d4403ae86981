"""Checking the battery's charge against the supply and the load, and the load against motion."""

from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.mission import MissionState
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import PowerSample, Readings
from drivetree.hal.robot import PowerSystem
from drivetree.world.estimation.charge_counter import ChargeCounter
from drivetree.world.estimation.load_monitor import LoadMonitor
from drivetree.world.state.stored import Added, Count, Size

_OTHER_PACE, _UNANSWERED = 0.4, 3
"""A change of speed by 40 % of full speed must change some reading within three looks."""
_LIVELY, _STILL_FOR = 0.2, 900.0
"""A supply that has been changing at a fifth of the looks must change again within 15 min."""
_GAUGE_FAULTS = {
    "stuck": "the gauge stays at {:.0%} though charge flows",
    "leapt": "the gauge has leapt to {:.0%}",
    "noisy": "the gauge is erratic",
}


class PowerCheck(CrossCheck):
    """Replaces a wrong gauge by a count of the charge, and silences a monitor that has frozen."""

    gives = "power_check"
    fed_by, interval = ("power",), 10.0
    stored: ClassVar = {
        "_counter": ChargeCounter,
        "_values": tuple[float, float, float] | None,
        **dict.fromkeys(("_pace", "_still_for", "_liveliness"), Size),
        "_unanswered": Count,
        "_load": Added(LoadMonitor),
    }

    def __init__(
        self, context: Context, doubts: Doubts, wheels: SensorSection, mission: MissionState
    ) -> None:
        super().__init__(context, doubts)
        self._wheels, self._clock = wheels, mission.clock
        self._start_afresh()
        doubts.stand_ins["power.battery"] = self._counted
        doubts.show_as_read("power.supply", "power.load")
        doubts.on_switch("power", self._start_afresh)

    def _start_afresh(self) -> None:
        self._counter = ChargeCounter()
        rated = self._context.robot.power
        self._load = LoadMonitor(rated.resting, rated.driving) if rated else LoadMonitor(0.0, 0.0)
        self._time: float | None = None
        self._values: tuple[float, float, float] | None = None
        self._pace = self._still_for = self._liveliness = 0.0
        self._unanswered = 0

    def check(self, readings: Readings) -> None:
        sample, counter, rated = readings.power, self._counter, self._context.robot.power
        if sample is None or not self.is_fresh("power", sample.time) or rated is None:
            self._time = None
            return
        then, self._time = self._time, readings.time
        duration = 0.0 if then is None else readings.time - then
        if duration:
            self.judge("power", self._frozen(sample, duration, rated.panels))
        if not duration or "power" in self._doubts.reasons:
            counter.resume(sample.battery)
            return
        share, load = duration / rated.battery, self._checked_load(sample.load, rated, duration)
        counter.observe(sample.battery, sample.supply * share, load * share, duration)
        problem = _GAUGE_FAULTS.get(counter.fault, "").format(sample.battery)
        if problem and sample.load:
            problem += f", and a count of the charge gives {counter.unbroken_count:.0%}"
        self.judge("power.battery", problem)
        self.judge("power.supply", "supply and load contradict the gauge" * counter.are_flows_wrong)

    def _checked_load(self, measured: float, rated: PowerSystem, duration: float) -> float:
        """The load to count with: as measured, or by the robot file if the meter has frozen."""
        monitor, pace = self._load, self._rolling_speed()
        if pace is None:
            return measured
        expected = rated.resting + (rated.driving - rated.resting) * pace / rated.driving_speed
        monitor.observe(measured, expected, rated.payload, duration)
        figures = f"{measured:.0f} W, where the robot file gives {expected:.0f} W"
        problem = f"the load is {figures}" * monitor.is_excessive
        self.judge("power.load", f"the load stays at {figures}" if monitor.is_frozen else problem)
        return expected if monitor.is_frozen else measured

    def _rolling_speed(self) -> float | None:
        left, right = self._wheels.left, self._wheels.right
        return None if left is None or right is None else (abs(left) + abs(right)) / 2

    def _frozen(self, sample: PowerSample, duration: float, panels: float) -> str:
        values, speed = sample[1:], self._rolling_speed()
        pace = self._pace if speed is None else speed
        if values != self._values:
            battery, supply, _ = self._values or values
            # With a full battery, only a moving sun keeps the readings changing.
            must_go_on = sample.battery != battery or self._clock.utc is not None
            looks = 1 + self._still_for / duration
            is_lively = sample.supply != supply and must_go_on
            self._liveliness += 0.05 * (is_lively / looks - self._liveliness)
            self._values, self._pace, self._still_for, self._unanswered = values, pace, 0.0, 0
            return ""
        self._still_for += duration
        if self._unanswered < _UNANSWERED:
            is_other = abs(pace - self._pace) > _OTHER_PACE * self._context.robot.drive.full_speed
            self._unanswered = self._unanswered + 1 if is_other and sample.load else 0
        if self._unanswered >= _UNANSWERED:
            return "its readings stay the same whether or not the wheels turn"
        may_be_steady = sample.supply in (0.0, panels) or self._liveliness < _LIVELY
        return "" if may_be_steady or self._still_for < _STILL_FOR else "its readings have frozen"

    def _counted(self, readings: Readings) -> PowerSample | None:
        sample = readings.power
        if sample is None or not (self._context.robot.power and (sample.load or sample.supply)):
            return None
        return sample._replace(battery=self._counter.estimate(sample.battery))
