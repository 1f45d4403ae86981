"""`drivetree new`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from drivetree.tools.output import emit, printable, writing

# Each file ends in .txt there, so that no tool takes it for a part of drivetree.
_TEMPLATE = Path(__file__).parents[1] / "template"


def new(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where. It is made if need be.")],
) -> None:
    """Start a project: a mission, a robot file, a leaf of your own, a scenario and tests."""
    from drivetree.world.faults import Fault, InputError, Where

    files = {
        folder / source.relative_to(_TEMPLATE).with_suffix(""): source
        for source in sorted(_TEMPLATE.rglob("*.txt"))
    }
    with writing(folder):
        if taken := [path for path in files if path.exists() or path.is_symlink()]:
            problem = "exists already, so nothing was written; choose another folder"
            raise InputError(*(Fault(Where(str(path)), problem) for path in taken))
        for path in files:
            path.parent.mkdir(parents=True, exist_ok=True)
        for path, source in files.items():
            with path.open("xb") as file:
                file.write(source.read_bytes())
    steps = [f"cd {shlex.quote(str(folder))}", "drivetree run mission.yaml", "drivetree test tests"]
    emit(printable("\n".join([*map(str, files), "", "Next:", *(f"  {step}" for step in steps)])))
