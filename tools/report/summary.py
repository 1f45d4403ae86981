"""What a report uses of `summary.json`."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, FiniteFloat, ValidationError

from drivetree.world.faults import Where, refuse


class DeviceSummary(BaseModel):
    """A device's health at the end of a run."""

    name: str
    ok: bool
    detail: str


class NodeErrorSummary(BaseModel):
    """A node that raised on hardware."""

    node: str
    error: str
    count: int
    set_aside: bool


class AfterwardsSummary(BaseModel):
    """How and when the mission ended, if the run went on."""

    outcome: str
    since_s: FiniteFloat


class SurveySummary(BaseModel):
    """How much of its area a survey covered."""

    route: str
    covered: FiniteFloat


class Summary(BaseModel):
    """The keys of summary.json that a report shows."""

    version: Literal[1]
    mission: str
    outcome: Literal["success", "failure", "interrupted"]
    reason: str
    duration_s: FiniteFloat
    distance_m: FiniteFloat
    ticks: int
    overruns: int = 0
    seed: int | None = None
    hardware: bool = False
    surveys: list[SurveySummary] = []
    world: dict[str, Any] = {}
    devices: list[DeviceSummary] = []
    node_errors: list[NodeErrorSummary] = []
    afterwards: AfterwardsSummary | None = None
    staying_on: bool = False
    traceback: str = ""


def parse_summary(text: str, source: Path) -> Summary:
    try:
        return Summary.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join([*map(str, first["loc"]), first["msg"]])
        raise refuse(Where(str(source)), cause) from None
