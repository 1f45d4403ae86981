"""Finding and reading the subtree that a `use` names."""

from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import PlainValidator, WithJsonSchema

from drivetree.world.faults import Faults, InputError, Where, refuse, unknown
from drivetree.world.files import archive
from drivetree.world.files.documents import Items, Pairs, Text, read_yaml
from drivetree.world.files.models import FileModel, resolve_path, validate

SHIPPED_MODES = Path(__file__).parents[1] / "modes"
_SUFFIXES = (".yaml", ".yml")
NOTHING = Pairs({}, Where(""))


def is_shipped(where: Where) -> bool:
    return where.source.startswith(str(SHIPPED_MODES))


def _mapping(value: object) -> Pairs:
    if value is not None and not isinstance(value, Pairs):
        raise ValueError("expected a mapping, written as name: value")
    return value or NOTHING


Named = Annotated[Any, PlainValidator(_mapping), WithJsonSchema({"type": ["object", "null"]})]
"""A mapping that is kept as parsed YAML, with its line numbers."""


class SubtreeFile(FileModel):
    """A drive mode, or any other part of a tree that missions `use`."""

    version: Literal[1] = 1
    """The version of the file's format."""
    mode: bool = True
    """False for a part that takes the mode of whatever uses it."""
    params: Named = NOTHING
    """Names and defaults. `$name` stands for the value."""
    tree: Any
    """The root node."""


class SubtreeDefinition(NamedTuple):
    """A loaded subtree. Its `identity`, a path or an inline name, is used to detect recursion."""

    name: str
    identity: str
    file: SubtreeFile
    where: Where


class Subtrees:
    """Finds subtrees by name: in the mission's `subtrees`, in `modes/` beside it, or shipped."""

    def __init__(self, inline: Pairs, mission_folder: Path, faults: Faults) -> None:
        self._inline = inline
        self._faults = faults
        self._named = {
            path.stem: path
            for folder in (SHIPPED_MODES, mission_folder / "modes")
            for path in archive.files_in(folder)
            if path.suffix.lower() in _SUFFIXES
        }
        self._cache: dict[str, SubtreeDefinition | InputError] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._inline or name in self._named

    def find(self, name: Text) -> SubtreeDefinition:
        if name in self._inline:
            return self._load(name, name, None)
        if name.lower().endswith(_SUFFIXES):
            path = resolve_path(name, name.where)
            if not archive.exists(path):
                raise refuse(name.where, f"no such file as '{path.name}' in {path.parent}")
        elif name in self._named:
            path = self._named[name]
        else:
            raise refuse(name.where, unknown("subtree", name, [*self._inline, *self._named]))
        return self._load(path.stem, str(path.resolve()), path)

    def _load(self, name: str, identity: str, path: Path | None) -> SubtreeDefinition:
        if identity not in self._cache:
            where = Where(str(path), 1) if path else self._inline.where_of_key(name)
            try:
                written = read_yaml(path, self._faults) if path else self._inline[name]
                if isinstance(written, Items) or (written and "tree" not in written and not path):
                    raise refuse(where, f"the subtree '{name}' needs its nodes under tree:")
                file = validate(SubtreeFile, written, where)
                self._cache[identity] = SubtreeDefinition(name, identity, file, where)
            except InputError as error:
                self._cache[identity] = error
        found = self._cache[identity]
        if isinstance(found, InputError):
            raise InputError(*found.faults)
        return found
