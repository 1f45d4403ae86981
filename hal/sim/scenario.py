"""The keys that every scenario file has, whichever simulator runs it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import AfterValidator, Field

from drivetree.hal.sim.events import ScenarioEvent, Share
from drivetree.hal.sim.expectations import ExpectEntry, Script, Subject
from drivetree.world.environment.dates import iso_date
from drivetree.world.faults import Fault, quote
from drivetree.world.files.models import FileModel
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.units import DURATION, Duration

if TYPE_CHECKING:
    from drivetree.world.mapping.floor.plan import FloorPlan


def _checked_end(text: str) -> str:
    if text[:1].isalpha() and text != "decided":
        raise ValueError(f"expected 'decided' or a time such as 2 h, not {quote(text)}")
    if text != "decided" and DURATION.read(text) <= 0:
        raise ValueError("must be more than 0 s")
    return text


def _checked_date(text: str) -> str:
    iso_date(text)
    return text


class BaseScenario(FileModel):
    """What a simulated world does. Each simulator adds keys of its own."""

    extends: str | tuple[str, ...] = ()
    """Shipped scenarios or files, whose keys this one adds to and overrides. Later ones win."""
    simulator: str = ""
    """By default `outdoor` for a robot with GPS or a compass, and `indoor` for any other."""
    time_limit: Annotated[Duration, Field(gt=0)] | None = None
    """A run that lasts longer fails. By default a day, and more for a long route."""
    date: Annotated[str, AfterValidator(_checked_date)] | None = None
    """The start, in UTC. By default a weather file's first row; with none, the sun stands still."""
    afterwards: Annotated[Duration, Field(gt=0)] | None = None
    """How long to simulate the mission's `afterwards`. By default the run ends without it."""
    battery: Share = 1.0
    """The state of charge at the start."""
    timeline: tuple[ScenarioEvent, ...] = ()
    """Faults, weather, readings and the operator's lines, at set times."""
    test: Subject | None = None
    """The mission that this scenario tests."""
    expect: Annotated[tuple[ExpectEntry, ...], Field(max_length=200)] = ()
    """The run succeeds only if all of these are met."""
    script: Annotated[tuple[Script, ...], Field(max_length=200)] = ()
    """Nodes to replace. Never on hardware."""
    end: Annotated[str, AfterValidator(_checked_end)] | None = None
    """`decided`, or a time: stop then, without waiting for the mission to end."""

    @property
    def end_time(self) -> float | None:
        return None if self.end in (None, "decided") else DURATION.read(self.end)

    @property
    def start_date(self) -> float | None:
        """The UTC of time 0, in seconds since 1970, if it has one."""
        return iso_date(self.date) if self.date else None

    @property
    def start_position(self) -> LatLon | None:
        """Where on Earth the robot starts, if it says."""
        return None

    @property
    def gps_accuracy(self) -> float | None:
        """The worst accuracy that its receiver could report at the start, if it reports any."""
        return None

    @property
    def warnings(self) -> tuple[Fault, ...]:
        """What its files held that is not used."""
        return ()

    @property
    def hazards(self) -> tuple[str, ...]:
        """Those that it has of: storms, steep slopes, places to get stuck, obstacles."""
        return ()

    @property
    def needs_route(self) -> bool:
        """Whether it puts anything along the mission's route."""
        return False

    def along(self, route: Sequence[LatLon]) -> Self:
        """The scenario for a mission with this route."""
        return self

    def fair(self) -> Self:
        """The same world without its storms and cloudy spells."""
        return self

    def starting_at(self, degrees: tuple[float, float] | None) -> Self:
        """A copy that starts there, or else on the route. `ValueError` if it is not on Earth."""
        raise ValueError("this is for a robot with GPS, and this one has none")

    @property
    def plan(self) -> "FloorPlan | None":
        """The floor plan, if it has one."""
        return None
