"""Files that build on others, which they name in `extends`."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from drivetree.world.faults import Faults, Where, refuse
from drivetree.world.files.documents import Items, Pairs, Text, Value, read_yaml
from drivetree.world.files.models import FileModel, locate, validate

_MOST_FILES = 10


class Family(NamedTuple):
    """A kind of file that may extend others of its kind."""

    noun: str
    shipped: Path
    """The folder of those that go by a name."""
    keys: str
    """For errors: what such a file must have."""
    merge: Callable[[Pairs, Pairs, Faults], Pairs]
    """Lays a file's own keys, the second argument, over those that it inherits."""
    takes_several: bool = False

    def read(self, path: Path, faults: Faults) -> Value:
        """The file's document, with all that it inherits."""
        return self._read(path, (), [], faults)

    def _read(self, path: Path, heirs: tuple[Path, ...], seen: list[Path], faults: Faults) -> Value:
        own = read_yaml(path, faults)
        if not isinstance(own, Pairs) or own.get("extends") is None:
            return own
        given, where = own["extends"], own.where_of("extends")
        heirs, inherited = (*heirs, path.resolve()), Pairs({}, own.where)
        for name in given if isinstance(given, Items) and self.takes_several else [given]:
            if not isinstance(name, Text):
                amount = f"a {self.noun} or a list" if self.takes_several else f"one {self.noun}"
                raise refuse(where, f"extends: expected {amount}, a shipped name or a file")
            seen.append(parent := locate(name, where, self.shipped, self.noun))
            if parent.resolve() in heirs:
                raise refuse(where, f"extends: {parent.name} would extend itself")
            if len(seen) >= _MOST_FILES:
                raise refuse(where, f"extends: too long a chain: the limit is {_MOST_FILES} files")
            base, top = self._read(parent, heirs, seen, faults), Where(str(parent), 1)
            if not isinstance(base, Pairs):
                raise refuse(top, f"a {self.noun} is a mapping, with {self.keys}")
            # Each file states its own version.
            version = {key: base.pop(key) for key in list(base) if key == "version"}
            validate(FileModel, Pairs(version, base.where), top)
            inherited = self.merge(inherited, base, faults) if inherited else base
        return self.merge(inherited, own, faults)
