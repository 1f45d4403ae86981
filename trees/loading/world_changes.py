"""Changes to a loaded mission's scenario, as the options of `drivetree run` make them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from drivetree.hal.sim.reading import with_events
from drivetree.trees.loading.mission import Mission
from drivetree.world.faults import Where, refuse


class WorldChanges(NamedTuple):
    """More events, in YAML; no storms or spells; and times in place of the scenario's own."""

    events: Sequence[str] = ()
    fair: bool = False
    time_limit: float | None = None
    afterwards: float | None = None

    def applied_to(self, mission: Mission) -> Mission:
        if self.afterwards:
            if mission.afterwards is None:
                raise refuse(Where("--afterwards"), "this mission has no afterwards")
            mission = mission.with_afterwards()
        scenario = mission.scenario.fair() if self.fair else mission.scenario
        times = {"time_limit": self.time_limit, "afterwards": self.afterwards}
        scenario = scenario.model_copy(update={key: time for key, time in times.items() if time})
        return replace(mission, scenario=with_events(scenario, mission.robot, self.events))
