"""All that an engine must keep through a power cut, as plain data. See docs/saved-state.md."""

import json
from math import isfinite
from typing import Any, Self, get_args

from pydantic import ValidationError

from drivetree.behaviours.components.mission import NO_MODE
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.parts import common, indoor, outdoor
from drivetree.trees.engine.parts.nodes import SavedNodes
from drivetree.trees.engine.parts.part import Count, Part, Plain, Size

VERSION = 1
SENSED_AFRESH = frozenset(
    {"gps", "compass", "wheels", "tilt", "power", "motors", "link", "contact", "range", "base"}
    | {"reflex", "command"}
)
"""The sections that hold only this tick's news. Each of the others has a part of the same name."""


class SavedMission(Part):
    ticks: Count
    mode: str
    mode_seconds: dict[str, float]

    @classmethod
    def of(cls, engine: Engine) -> Self:
        return cls(ticks=engine.tree.count, mode=engine.mode, mode_seconds=engine.mode_seconds)

    def restore(self, engine: Engine) -> None:
        engine.tree.count = self.ticks
        engine.board.mission.mode = NO_MODE if self.mode == NO_MODE else self.mode
        engine.modes.seconds.update(self.mode_seconds)


class SavedVariables(Part):
    values: dict[str, bool | int | float | str]
    """JSON has no infinity, so that number is the text `inf` or `-inf`."""

    @classmethod
    def of(cls, engine: Engine) -> Self:
        return cls(
            values={
                name: str(value) if isinstance(value, float) and not isfinite(value) else value
                for name, value in vars(engine.board.vars).items()
            }
        )

    def restore(self, engine: Engine) -> None:
        for name, first in engine.mission.variables.items():
            value = self.values.get(name, first)
            if _kind(first) == "a number" and value in ("inf", "-inf", "nan"):
                value = float(str(value))
            if _kind(value) != _kind(first):
                raise ValueError(f"'{name}' is {_kind(value)}, and the mission's is {_kind(first)}")
            setattr(engine.board.vars, name, value)


def _kind(value: object) -> str:
    return {bool: "true or false", str: "text"}.get(type(value), "a number")


class State(Plain):
    """The parts are restored in this order."""

    version: int
    time: Size
    mission: SavedMission
    vars: SavedVariables
    operator: common.SavedOperator
    parameters: common.SavedParameters | None = None
    pose: common.SavedPose
    route: outdoor.SavedRoute
    home: outdoor.SavedHome | None
    payload: outdoor.SavedPayload
    traction: outdoor.SavedTraction
    wind: outdoor.SavedWind
    bounds: outdoor.SavedBounds
    map: indoor.SavedMap | None
    locator: indoor.SavedLocator | None
    dock: indoor.SavedDock | None
    nodes: SavedNodes
    path: common.SavedPath
    reflexes: common.SavedReflexes


PARTS: dict[str, type[Part]] = {
    name: kind
    for name, field in State.model_fields.items()
    for kind in get_args(field.annotation) or (field.annotation,)
    if isinstance(kind, type) and issubclass(kind, Part)
}


def capture(engine: Engine) -> dict[str, Any]:
    """Call it between ticks. The result shares nothing with the engine.

    Progress that is not plain data is left out, with an alarm that names the node.
    """
    state: dict[str, Any] = {"version": VERSION, "time": engine.board.time}
    for name, kind in PARTS.items():
        part = kind.of(engine)
        state[name] = part and part.model_dump(mode="json", exclude_defaults=True)
    return state


def restore(engine: Engine, state: object) -> None:
    """Put a state into an engine that has not yet ticked. Its readings must go on from `time`.

    `ValueError` says what is wrong with the state. The engine is then fit only to be closed.
    """
    if engine.tree.count:
        raise RuntimeError("only a fresh engine can be restored")
    saved = _read(state)
    engine.board.wake(saved.time)
    for name in PARTS:
        try:
            if part := getattr(saved, name):
                part.restore(engine)
        except ValueError as error:
            raise ValueError(f"the saved state does not fit: {name}: {error}") from None


def _read(state: object) -> State:
    version = state.get("version") if isinstance(state, dict) else None
    if type(version) is not int or version < 1:
        raise ValueError("the saved state is damaged: it has no version")
    if version > VERSION:
        raise ValueError(f"the saved state is of version {version}: it needs a newer drivetree")
    try:
        return State.model_validate_json(json.dumps(state, allow_nan=False), strict=True)
    except ValidationError as error:
        fault = error.errors()[0]
        problem = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
    except (TypeError, ValueError, RecursionError) as error:
        problem = str(error)
    raise ValueError(f"the saved state is damaged: {problem}")
