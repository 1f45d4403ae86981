"""A running mission's parameters, and changing the live ones. See docs/missions.md."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from drivetree.trees.engine.tree import Tree
from drivetree.trees.loading.mission import Mission
from drivetree.trees.loading.scope import TooLargeError
from drivetree.world.faults import InputError, Where, unknown
from drivetree.world.files.documents import Items, Pairs, Text, Value


class Parameter(NamedTuple):
    value: str
    live: bool
    """Whether the operator may change it."""


class Parameters(Mapping[str, Parameter]):
    def __init__(self, mission: Mission, tree: Tree) -> None:
        self._mission, self._tree = mission, tree
        self._values = mission.wiring.values
        self.changed: dict[str, str] = {}
        """What the operator has set."""

    def __getitem__(self, name: str) -> Parameter:
        return Parameter(_as_text(self._values[name]), name in self._mission.wiring.live)

    def __iter__(self) -> Iterator[str]:
        return map(str, self._values)

    def __len__(self) -> int:
        return len(self._values)

    def change(self, name: str, value: str) -> None:
        """Call it before the tree is ticked. `ValueError` says why nothing has changed."""
        wiring = self._mission.wiring
        if name not in self._values:
            raise ValueError(unknown("live parameter", name, sorted(wiring.live)))
        if name not in wiring.live:
            if name in wiring.root.sources[name]:
                raise ValueError(f"no node reads {name}: it is unused, or --set has overridden it")
            raise ValueError(f"{name} is not live")
        changed = self.changed | {name: value}
        given = {key: Text(text, Where(key)) for key, text in changed.items()}
        try:
            scope, params = wiring.reread(given, {name})
        except InputError as error:
            raise ValueError(error.faults[0].message) from None
        except TooLargeError as error:
            raise ValueError(error.fault.message) from None
        self._tree.retune(params)
        self._values, self.changed = dict(scope), changed


def _as_text(value: Value) -> str:
    if isinstance(value, Pairs):
        return "{" + ", ".join(f"{key}: {_as_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, Items):
        return f"[{', '.join(map(_as_text, value))}]"
    return str(value or "")
