"""Importing the Python modules that a user's file names."""

import importlib
import importlib.util
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from zlib import crc32

from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files import archive
from drivetree.world.files.models import resolve_path

CODE_ADVICE = "pass --run-code if you trust whoever made the recording"
_STOCK = ("py_trees.behaviours", "py_trees.composites", "py_trees.decorators", "py_trees.timers")


@contextmanager
def users_module(name: str, where: Where) -> Iterator[ModuleType]:
    """Run a Python file or import a module. An error in it or the block is an `InputError`."""
    path = resolve_path(name if name.endswith(".py") else f"{name}.py", where)
    is_file = archive.exists(path)
    if name.endswith(".py") and not is_file:
        raise refuse(where, f"no such file as {quote(path.name)} in {path.parent}")
    sealed = archive.sealed()
    if sealed and not sealed.may_run_code and (is_file or name not in _STOCK):
        raise refuse(where, f"this needs the Python in {quote(name)}: {CODE_ADVICE}")
    try:
        with (
            _unpacked(sealed, path) if sealed else _archived(path) as file,
            _importing_from(file.parent),
        ):
            yield _run_file(file) if is_file else importlib.import_module(name)
    except (Exception, SystemExit) as error:
        problem = f"cannot load the module {quote(name)}: {type(error).__name__}: {error}"
        raise refuse((_origin(error, path) if is_file else None) or where, problem) from error


@contextmanager
def _archived(path: Path) -> Iterator[Path]:
    """Archive a module, and those that were imported from beside it."""
    yield path
    folder, wanted = path.parent.resolve(), [path]
    for name, module in list(sys.modules.items()):
        file, stem = getattr(module, "__dict__", {}).get("__file__"), name.replace(".", os.sep)
        for own in (f"{stem}.py", f"{stem}{os.sep}__init__.py"):
            if file == f"{folder}{os.sep}{own}":
                wanted.append(path.parent / own)
    for each in wanted:
        with suppress(OSError):
            archive.keep(each, each.read_bytes())


@contextmanager
def _unpacked(sealed: archive.Archive, path: Path) -> Iterator[Path]:
    """A recorded module in a temporary folder, with the modules that it could import beside it."""
    own = Path(archive.key_of(path))
    with TemporaryDirectory(prefix="drivetree-") as folder:
        main = Path(folder, re.sub(r"[^\w-]", "_", path.stem) + ".py")
        for key, content in sealed.files.items() if sealed.may_run_code else ():
            if Path(key) == own:
                main.write_bytes(content)
            elif Path(key).is_relative_to(own.parent):
                # Only a name that `import` could spell is written, and none of those leads out.
                name = Path(key).relative_to(own.parent).as_posix()
                if re.fullmatch(r"(\w+/)*\w+\.py", name):
                    Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                    Path(folder, name).write_bytes(content)
        yield main


def _run_file(path: Path) -> ModuleType:
    # Named by its place, so that two missions can each have a leaves.py.
    name = f"_drivetree_{crc32(bytes(path.resolve())):08x}_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec
    assert spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    entry = str(folder.resolve())
    sys.path.append(entry)
    try:
        yield
    finally:
        sys.path.remove(entry)


def _origin(error: BaseException, path: Path) -> Where | None:
    """The line of the user's file at which the error arose."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
    lines = [line for file, line in places if Path(file).resolve() == path.resolve()]
    return Where(str(path), lines[-1] or 0) if lines else None
