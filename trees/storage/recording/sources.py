"""A mission's sources as plain data for a recording to embed, and the mission back from them."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from py_trees.behaviour import Behaviour
from pydantic import BaseModel

from drivetree.trees.loading.mission import SHIPPED_MISSIONS, Mission, read_mission
from drivetree.trees.loading.origin import Origin
from drivetree.trees.loading.parameters.settings import as_written
from drivetree.world.faults import Faults, Where, quote, refuse
from drivetree.world.files.archive import Archive
from drivetree.world.files.documents import read_yaml
from drivetree.world.files.models import locate
from drivetree.world.files.modules import CODE_ADVICE

SOURCES_VERSION = 1
_CARRIED = ("robot", "route", "saved_map")
"""The options that hold for another mission too. A replay has no use for a simulated world."""


class _Sources(BaseModel):
    """The mission's files and options, as a recording holds them."""

    version: Literal[1]
    mission: str | None
    options: dict[str, str] = {}
    settings: dict[str, str] = {}
    files: dict[str, dict[Literal["text", "base64"], str]] = {}
    aliases: dict[str, str] = {}
    sensors: list[str]
    code: list[str]


def gather(mission: Mission) -> dict[str, Any]:
    """Every file that loading `mission` read, as it was then, and the options. Ready for JSON.

    A link's key is read only when the link opens, so it is never among them.
    """
    sources = {
        "version": SOURCES_VERSION,
        "mission": None,
        # On hardware, only those that a device gives.
        "sensors": list(mission.robot.sensors),
        "code": _modules_of(node.kind.cls for node in mission.with_afterwards().tree.walk()),
    }
    if (origin := mission.origin) is None:
        return sources
    return sources | {
        "mission": origin.mission,
        "options": dict(origin.options),
        "settings": dict(origin.settings),
        "files": {name: _packed(content) for name, content in origin.archive.files.items()},
        "aliases": dict(origin.archive.aliases),
    }


def mission_from(
    sources: object,
    where: Where,
    *,
    other: str | Path | None = None,
    settings: Mapping[str, object] | None = None,
    run_code: bool = False,
    nodes: Iterable[type[Behaviour]] = (),
) -> Mission:
    """The gathered mission, or the `other` with the same options, changed by `settings`."""
    nodes = tuple(nodes)
    origin, read = origin_from(sources, where, run_code=run_code), _Sources.model_validate(sources)
    if not run_code and (needed := [name for name in read.code if name not in _modules_of(nodes)]):
        names = ", ".join(map(quote, needed))
        raise refuse(where, f"its mission needs the Python in {names}: {CODE_ADVICE}")
    path, options, faults = Path(origin.mission), read.options, Faults()
    if other is not None:
        path = locate(str(other), Where("--mission"), SHIPPED_MISSIONS, "mission")
        options = {key: name for key, name in options.items() if key in _CARRIED}
    with origin.archive.in_use() if other is None else nullcontext():
        document = read_yaml(path, faults)
        mission = read_mission(document, path, options, settings or {}, nodes, faults, origin)
    robot = mission.robot.with_sensors(read.sensors)
    written = {name: as_written(value) for name, value in (settings or {}).items()}
    origin = replace(origin, settings={**origin.settings, **written})
    return replace(mission, robot=robot, origin=origin if other is None else None)


def origin_from(sources: object, where: Where, *, run_code: bool = False) -> Origin:
    """The gathered files and options."""
    try:
        read = _Sources.model_validate(sources)
        archive = sealed_archive(read.files, read.aliases, may_run_code=run_code)
    except (ValueError, KeyError):
        problem = f"the mission's sources are damaged, or not of version {SOURCES_VERSION}"
        raise refuse(where, problem) from None
    if read.mission is None:
        raise refuse(where, "the mission was not loaded from a file, so the recording lacks it")
    return Origin(read.mission, read.options, read.settings, archive)


def sealed_archive(
    files: Mapping[str, Mapping[Any, str]], aliases: Mapping[str, str], *, may_run_code: bool
) -> Archive:
    """The gathered files, to be read in place of the disk."""
    contents = {name: _unpacked(packed) for name, packed in files.items()}
    return Archive(contents, dict(aliases), is_sealed=True, may_run_code=may_run_code)


def _modules_of(classes: Iterable[type]) -> list[str]:
    """Where the nodes come from that are neither drivetree's nor py_trees'."""
    modules = {cls.__module__ for cls in classes}
    return sorted(
        f"{name.split('_', 3)[3]}.py" if name.startswith("_drivetree_") else name
        for name in modules
        if not name.startswith(("drivetree.", "py_trees."))
    )


def _packed(content: bytes) -> dict[str, str]:
    try:
        if b"\0" not in content:
            return {"text": content.decode()}
    except UnicodeDecodeError:
        pass
    return {"base64": b64encode(content).decode()}


def _unpacked(packed: Mapping[Any, str]) -> bytes:
    return packed["text"].encode() if "text" in packed else b64decode(packed["base64"])
