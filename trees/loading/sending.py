"""Checking a changed mission at the base, and packing it into parts for the link."""

from pathlib import Path

from drivetree.hal.link.mission_orders import MOST_PARTS, PART_BYTES, MissionPart, split_patch
from drivetree.trees.loading.mission import SHIPPED_MISSIONS, Mission
from drivetree.trees.loading.revision import load_revision, own_files
from drivetree.world.faults import Fault, Where, refuse
from drivetree.world.files import archive
from drivetree.world.files.models import locate
from drivetree.world.files.patches import digest_of, make_patch
from drivetree.world.files.text import normalised, read_bytes

_LARGEST_COMPARED = 100_000_000


def pack_mission(
    name: str, running: Mission, *, is_whole: bool = False
) -> tuple[list[MissionPart], tuple[Fault, ...]]:
    """The parts that put the mission `name` in place of the `running` one, and warnings.

    It is checked as the robot will check it. Unless `is_whole`, only the changes are packed.
    """
    path = locate(name, Where("mission"), SHIPPED_MISSIONS, "mission")
    files, old = own_files(running, path), {} if is_whole else own_files(running)
    revised = load_revision(running, files)
    warnings = (*revised.warnings, *_left_behind(running, path, set(old)))
    if running.afterwards and not revised.afterwards:
        problem = "it has no afterwards, so when it ends only its safety modes will act"
        warnings += (Fault(Where(str(path)), problem),)
    try:
        patch = make_patch(old, files)
    except ValueError as error:
        raise refuse(Where(str(path)), str(error)) from None
    if len(patch) > MOST_PARTS * PART_BYTES:
        limit = f"the limit is {MOST_PARTS * PART_BYTES}, in {MOST_PARTS} parts"
        raise refuse(Where(str(path)), f"the changes pack into {len(patch)} bytes: {limit}")
    return split_patch(digest_of(old) if old else "", digest_of(files), patch), warnings


def _left_behind(running: Mission, path: Path, sent: set[str]) -> list[Fault]:
    """Warns of each module, robot file or scenario that has a changed copy beside `path`."""
    assert running.origin
    folder, warnings = Path(running.origin.mission).parent, []
    for key, content in running.origin.archive.files.items() if sent else ():
        if key == running.origin.mission or not Path(key).is_relative_to(folder):
            continue
        name = Path(key).relative_to(folder)
        if name.as_posix() in sent or not archive.exists(copy := path.parent / name):
            continue
        if normalised(read_bytes(copy, _LARGEST_COMPARED)) != normalised(content):
            problem = "this has changed, but is not sent: the robot keeps its own"
            warnings.append(Fault(Where(str(copy)), problem))
    return warnings
