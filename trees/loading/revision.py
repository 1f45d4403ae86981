"""Loading a changed mission in place of a running one, from files that are only in memory.

It keeps the running one's robot, scenario, saved map and classes of node. So loading it runs no
code, opens no driver, and reads nothing from the disk but the shipped modes.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

from drivetree.trees.loading.mission import Mission, read_mission
from drivetree.trees.loading.origin import Origin
from drivetree.trees.loading.subtrees import SHIPPED_MODES
from drivetree.world.faults import Faults, Where, quote, refuse
from drivetree.world.files.archive import Archive, key_of
from drivetree.world.files.documents import Items, Pairs, Text, Value, read_yaml
from drivetree.world.files.patches import Files, digest_of
from drivetree.world.files.text import normalised

MAIN = ""
"""The name of the mission's file among its own files, so that a copy may be called anything."""
_ONLY_AT_THE_START = "can change only when the run starts"


def own_files(running: Mission, path: Path | None = None) -> dict[str, bytes]:
    """The mission's file, subtrees, route and fences, named from its folder.

    They are the `running` mission's, or those of the one at `path`, which is checked as its
    replacement. Text is put in UTF-8 with LF, so that how it was saved makes no difference.
    """
    origin = _origin_of(running)
    archive = Archive() if path else _sealed(origin.archive)
    path = path or Path(origin.mission)
    _read(running, path, archive)
    main = key_of(path)
    written = {key: name for name, key in archive.aliases.items()}
    files = {MAIN: normalised(archive.files[main])}
    for key in archive.used - {main, *_shipped_modes()}:
        file, folder = Path(key), Path(main).parent
        name = file.relative_to(folder).as_posix() if file.is_relative_to(folder) else key
        files[written.get(key, name)] = normalised(archive.files[key])
    return files


def load_revision(running: Mission, files: Files) -> Mission:
    """The mission in these `own_files`. `InputError` lists every fault."""
    path = Path(f"{running.name}.yaml")
    contents = {**files, key_of(path): files.get(MAIN, b""), **_shipped_modes()}
    contents.pop(MAIN, None)
    archive = Archive(contents, is_sealed=True, may_run_code=False)
    mission, origin = _read(running, path, archive)
    kept = origin.archive.files if origin.options else {}
    archive.files = kept | {key: contents[key] for key in sorted(archive.used)}
    archive.aliases = origin.archive.aliases if origin.options else {}
    origin = replace(origin, mission=key_of(path), archive=archive)
    return replace(mission, origin=origin, revision=digest_of(files))


def _read(running: Mission, path: Path, archive: Archive) -> tuple[Mission, Origin]:
    """Also returns the running mission's origin, with only the options that still hold."""
    origin, faults = _origin_of(running), Faults()
    with _sealed(origin.archive).in_use():
        before = read_yaml(Path(origin.mission))
    assert isinstance(before, Pairs)
    with archive.in_use():
        document = read_yaml(path, faults)
        if isinstance(document, Pairs):
            _check_unchanged(document, before, faults)
            origin = _still_in_force(origin, document, before)
        mission = read_mission(document, path, origin.options, {}, (), faults, origin, running)
    if mission.rate != running.rate:
        assert isinstance(document, Pairs)
        problem = f"the rate {_ONLY_AT_THE_START}: keep it at {running.rate:g} Hz"
        raise refuse(document.where_of("rate"), problem)
    return replace(mission, name=running.name, robot_name=running.robot_name), origin


def _check_unchanged(document: Pairs, before: Pairs, faults: Faults) -> None:
    for key in ("robot", "saved_map"):
        if document.get(key) != (was := before.get(key)):
            advice = f"keep it as {quote(was)}" if isinstance(was, Text) else "leave it out"
            faults.add(document.where_of(key), f"the {key} {_ONLY_AT_THE_START}: {advice}")
    modules = document.get("modules")
    for name in modules if isinstance(modules, Items) else ():
        if isinstance(name, Text) and name not in (before.get("modules") or ()):
            problem = f"the running mission has no module {quote(name)}, and code is never sent"
            faults.add(name.where, problem)


def _still_in_force(origin: Origin, document: Pairs, before: Pairs) -> Origin:
    """`--route` and `--set` hold, unless the file has changed what they override."""

    def declared(mission: Pairs, name: str) -> list[Value]:
        groups = (mission.get("params"), mission.get("variables"))
        return [group.get(name) if isinstance(group, Pairs) else None for group in groups]

    has_same_route = document.get("route") == before.get("route")
    options = {k: v for k, v in origin.options.items() if k == "route" and has_same_route}
    settings = {
        name: value
        for name, value in origin.settings.items()
        if declared(document, name) == declared(before, name)
    }
    return Origin(origin.mission, options, settings, _sealed(origin.archive))


def _origin_of(mission: Mission) -> Origin:
    if mission.origin is None:
        raise refuse(Where(mission.name), "the running mission was not loaded from a file")
    return mission.origin


def _sealed(archive: Archive) -> Archive:
    return Archive(archive.files, archive.aliases, is_sealed=True, may_run_code=False)


@cache
def _shipped_modes() -> dict[str, bytes]:
    return {key_of(path): path.read_bytes() for path in SHIPPED_MODES.glob("*.yaml")}
