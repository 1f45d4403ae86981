"""The sources of a loaded mission, which a recording stores so that it can be replayed."""

from collections.abc import Mapping
from dataclasses import dataclass

from drivetree.world.files.archive import Archive


@dataclass(frozen=True)
class Origin:
    """The files, command-line options and `--set` values that a mission was loaded from."""

    mission: str
    """The key of the mission's own file in the archive."""
    options: Mapping[str, str]
    settings: Mapping[str, str]
    archive: Archive
