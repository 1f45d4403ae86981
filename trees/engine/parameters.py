"""A running mission's parameters, and changing the live ones. See docs/missions.md."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

from drivetree.behaviours.components.context import Context
from drivetree.trees.engine.tree import Tree
from drivetree.trees.loading.mission import Mission
from drivetree.trees.loading.parameters.scope import TooLargeError
from drivetree.world.faults import InputError, Where, unknown
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.state.stored import State, Stateful


class Parameter(NamedTuple):
    """One of a mission's `params`, as it stands now."""

    value: str
    live: bool
    """Whether the operator may change it."""


class SavedSetting(NamedTuple):
    """What the operator set, and what the mission gave."""

    value: str
    instead_of: str


class Parameters(Mapping[str, Parameter], Stateful):
    """A running mission's parameters, of which the operator may change the live ones."""

    stored: ClassVar = {"settings": dict[str, SavedSetting]}

    def __init__(self, mission: Mission, tree: Tree, context: Context) -> None:
        self._mission, self._tree, self._context = mission, tree, context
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
            if name in wiring.root.dependencies[name]:
                raise ValueError(f"no node reads {name}: it is unused, or --set has overridden it")
            raise ValueError(f"{name} is not live")
        changed = self.changed | {name: value}
        given = {key: Text(text, Where(key)) for key, text in changed.items()}
        try:
            scope, params = wiring.reevaluate(given, {name})
        except InputError as error:
            raise ValueError(error.faults[0].message) from None
        except TooLargeError as error:
            raise ValueError(error.fault.message) from None
        self._tree.retune(params)
        self._values, self.changed = dict(scope), changed

    def get_state(self) -> State | None:
        loaded = self._mission.wiring.values
        settings = {k: SavedSetting(value, str(loaded[k])) for k, value in self.changed.items()}
        return {"settings": settings} if settings else None

    def set_state(self, state: State) -> None:
        """A value that the mission's file has changed since is the newer word."""
        loaded = self._mission.wiring.values
        for name, saved in state["settings"].items():
            try:
                if name in loaded and loaded[name] != saved.instead_of:
                    raise ValueError(f"the mission now gives {loaded[name]}")
                self.change(name, saved.value)
            except ValueError as error:
                self._context.waking_alarms.append(f"{name} is no longer {saved.value}: {error}")


def _as_text(value: Value) -> str:
    if isinstance(value, Pairs):
        return "{" + ", ".join(f"{key}: {_as_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, Items):
        return f"[{', '.join(map(_as_text, value))}]"
    return str(value or "")
