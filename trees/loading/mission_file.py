"""The keys of a mission's file."""

from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from drivetree.trees.loading.deadline import WrittenDeadline
from drivetree.trees.loading.subtrees import NOTHING, Named
from drivetree.world.environment.local_time import time_zone
from drivetree.world.faults import Faults, InputError, Where
from drivetree.world.files.documents import Pairs
from drivetree.world.files.models import FileModel, validate
from drivetree.world.planning.tolerances import Navigation
from drivetree.world.units import Duration, Frequency


def _known_zone(name: str) -> str:
    time_zone(name)
    return str(name)


class MissionFile(FileModel):
    """A mission: what to do."""

    robot: str
    """The default robot: a shipped name or a file."""
    scenario: str | None = None
    """For simulation: a shipped name or a file. By default `calm`, or indoors `open_floor`."""
    rate: Annotated[Frequency, Field(ge=0.1, le=1000)] = 10.0
    """How often the tree is ticked."""
    route: Any = None
    """A file, a list of [lat, lon] in degrees, one of those with an `order`, or a survey."""
    routes: Named = NOTHING
    """More routes, by name, written in the same ways."""
    places: Named = NOTHING
    """Names, each with [lat, lon], or indoors with [x, y]."""
    fence: Any = None
    """Where the robot must stay: a file, a list of [lat, lon] corners, or several of those."""
    keep_out: Any = None
    """Where it must not go, written in the same ways."""
    navigation: Navigation = Field(default_factory=Navigation)
    """Outdoors: the arrival radius, look-ahead and fence margin, in place of those worked out."""
    saved_map: str | None = None
    """A ROS map that an indoor robot starts out knowing, such as an earlier run's map.yaml."""
    pause_after_stop: Annotated[Duration, Field(gt=0)] | None = None
    """After this long without a word from the operator, a stop becomes a pause."""
    deadline: WrittenDeadline = None
    """When it should have finished: a time from the start, or a UTC date."""
    time_zone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    """For `clock` and `interrupt`: one such as Europe/Zurich or UTC+2."""
    modules: list[str] = Field(default_factory=list)
    """Python files or modules with more nodes. Naming one runs its code."""
    params: Named = NOTHING
    """Names and defaults. `$name` stands for the value, and `--set` changes it."""
    variables: Named = NOTHING
    """Names and first values. `set` writes them, and expressions read `vars.name`."""
    subtrees: Named = NOTHING
    """Subtrees for `use`, each written as its own file would be."""
    tree: Any
    """The root node."""
    afterwards: Any = None
    """What runs once the tree has succeeded or failed, so that the robot stays alive."""


def read_sound_keys(document: Pairs, top: Where, faults: Faults) -> MissionFile:
    """The file with any faulty key left out, so that checking can go on to the others."""
    with faults.caught():
        return validate(MissionFile, document, top)
    sound: dict[str, object] = {"version": "1", "robot": "", "tree": None}
    if str(document.get("version", "")).isdigit() and document["version"] != "1":
        faults.raise_any()
    for key in filter(document.__contains__, MissionFile.model_fields):
        with suppress(InputError):
            validate(MissionFile, {**sound, key: document[key]}, top)
            sound[key] = document[key]
    return validate(MissionFile, sound, top)
