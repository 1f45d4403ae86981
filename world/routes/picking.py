"""Choosing among the figures of one file, as `FILE#NAME` or `FILE#2`."""

from pathlib import Path

from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files import archive
from drivetree.world.files.models import resolve_path
from drivetree.world.routes.figures import Geometry, plain_name

MAX_LISTED = 30


def file_and_pick(name: str, where: Where, what: str) -> tuple[Path, str | None]:
    """The file named at `where`, and what follows its `#`. Either may itself contain a `#`."""
    marks = [index for index, letter in enumerate(name[:4096]) if letter == "#"]
    for end in (len(name), *reversed(marks)):
        path = resolve_path(name[:end], where)
        if archive.exists(path):
            return path, name[end + 1 :] or None
    path = resolve_path(name[: marks[-1]] if marks else name, where)
    raise refuse(where, f"no such {what} file as {quote(path.name)} in {path.parent}")


def picked(figures: list[Geometry], pick: str, path: Path) -> list[Geometry]:
    """The figure with that number, or else all that have that name, or else that kind."""
    wanted = plain_name(pick).casefold()
    found = (
        [figure for number, figure in enumerate(figures, 1) if str(number) == wanted]
        or [figure for figure in figures if figure.name.casefold() == wanted]
        or [figure for figure in figures if figure.kind == wanted]
    )
    if not found:
        raise refuse(Where(str(path)), f"nothing is named {quote(pick)}; {choices(figures, path)}")
    return found


def choices(figures: list[Geometry], path: Path) -> str:
    lines = [f"choose by number or name, as {path.name}#1 (or --pick 1 in drivetree route):"]
    for number, figure in enumerate(figures[:MAX_LISTED], 1):
        count = len(figure.entries)
        lines.append(f"  {number}  {described(figure)}, {count} point{'s' * (count != 1)}")
    if len(figures) > MAX_LISTED:
        lines.append(f"  and {len(figures) - MAX_LISTED} more")
    return "\n".join(lines)


def described(figure: Geometry) -> str:
    return f"{figure.kind} {quote(figure.name)}" if figure.name else figure.kind
