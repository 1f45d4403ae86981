"""Checking what the base's contacts say against each other, the charger, its field and motion."""

from math import inf
from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.checks.switches import SwitchRecord
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.sensors import Contact, SensorSection
from drivetree.hal.readings import BaseSample, Readings

_CLEAR_OF_BASE = 0.25
"""Metres of travel that part a robot from the contacts."""
_FIELD_WITHIN = 10.0
"""A robot that comes to its base has been in its field within so many seconds."""
_CURRENT_WITHIN, _PROOF = 2.0, 30.0
"""Seconds for current to be reported as charging, and of agreement to end a doubt."""


class BaseCheck(CrossCheck):
    """Doubts `base.contact` or `base.charging`, and shows what the other and the supply say.

    It corrects the section at once, since one wrong tick would move the pose to the base.
    """

    gives = "base_check"
    fed_by, is_indoor_only, interval = ("base",), True, 0.0
    stored: ClassVar = {
        **dict.fromkeys(("_contact_problem", "_charging_problem"), str),
        **dict.fromkeys(("_has_field", "_has_contacts", "_is_supply_true"), bool),
    }

    def __init__(
        self,
        context: Context,
        doubts: Doubts,
        base: SensorSection,
        wheels: SensorSection,
        power: SensorSection,
        contact: Contact,
    ) -> None:
        super().__init__(context, doubts)
        self._base, self._wheels, self._power, self._contact = base, wheels, power, contact
        self._has_field = self._has_contacts = False
        """Whether it has been seen to have these. A user's robot may not."""
        self._is_supply_true = True
        """Whether the supply was nothing when the robot was last off its base."""
        self._was_on, self._field_at = True, -inf
        self._agreed_at: float | None = None
        self._disagreed_at = 0.0
        self._start_afresh()
        doubts.show_as_read("base.contact", "base.charging")
        doubts.on_switch("base", self._start_afresh)

    def _start_afresh(self) -> None:
        self._contact_problem = self._charging_problem = ""
        self._switch, self._travel = SwitchRecord("its contact", blips=3), 0.0

    def check(self, readings: Readings) -> None:
        base, now = self._base, readings.time
        if not base.valid or readings.base is None or "base" in self._doubts.switches:
            return
        sample, supply = readings.base, self._power.supply
        if sample.field:
            self._has_field, self._field_at = True, now
        self._switch.observe(sample.contact and not sample.charging and not supply, now)
        self._contact_problem = self._contact_problem or self._switch.problem
        if not (sample.contact or sample.charging):
            self._is_supply_true = not supply
        if sample.contact or sample.charging or self._charging_problem or self._contact_problem:
            self._weigh(sample, bool(supply) and self._is_supply_true)
        else:
            self._travel, self._agreed_at = 0.0, now
            self._judge_both()
        self._was_on = sample.contact

    def _weigh(self, sample: BaseSample, is_fed: bool) -> None:
        context, power, wheels = self._context, self._power, self._wheels
        now, contact, charging = context.time, sample.contact, sample.charging
        self._has_contacts |= contact and charging and is_fed
        if is_fed or not (contact or charging):
            self._travel = 0.0
        elif wheels.valid and not (self._contact.bump or self._contact.wheel_drop):
            self._travel += (abs(wheels.left) + abs(wheels.right)) / 2 * context.dt
        # With both flags on and no measure of the supply, the wheels may be slipping on the base.
        is_away = self._travel > _CLEAR_OF_BASE and (self._has_contacts or contact != charging)
        is_unlit = self._has_field and now - self._field_at > _FIELD_WITHIN
        is_filling = is_fed and power.supply > 2 * power.load
        if contact == charging or self._agreed_at is None:
            self._agreed_at = now
        if contact and is_away:
            self._contact_problem = "it reads contact while the robot drives about"
        elif contact and is_unlit and not (self._was_on or charging or is_fed):
            self._contact_problem = "it reads contact outside the base's field"
        is_measured = power.valid and power.time > self._agreed_at and self._has_contacts
        if charging and (is_away or (is_measured and not (contact or power.supply))):
            self._charging_problem = "it reads charging while no current flows"
        elif contact and is_filling and context.has_elapsed(_CURRENT_WITHIN, self._agreed_at):
            self._charging_problem = "it does not read charging while current flows"
        if not contact == charging == is_fed:
            self._disagreed_at = now
        elif context.has_elapsed(_PROOF, self._disagreed_at):
            self._contact_problem = self._charging_problem = ""
        self._judge_both()
        if self._charging_problem:
            self._base.charging = is_fed and (contact or bool(self._contact_problem))
        if self._contact_problem:
            self._base.contact = self._base.charging

    def _judge_both(self) -> None:
        self.judge("base.contact", self._contact_problem)
        self.judge("base.charging", self._charging_problem)
