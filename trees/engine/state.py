"""All that an engine must keep through a power cut, as plain data. See docs/resume.md."""

from typing import Any

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.tree_state import TreeState
from drivetree.world.state import stored
from drivetree.world.state.stored import Size, Stateful

VERSION = 1
_KEYS = {"reflex": "reflexes"}
"""Where a component's key in a checkpoint is not its name."""


def capture(engine: Engine) -> dict[str, Any]:
    """Call it between ticks. The result shares nothing with the engine.

    Progress that is not plain data is left out, with an alarm that names the node.
    """
    parts = {name: stored.save(part) for name, part in _parts(engine).items()}
    if revisions := stored.save(engine.revisions):
        parts["revisions"] = revisions
    return {"version": VERSION, "time": engine.board.time, **parts}


def restore(engine: Engine, state: Any) -> None:
    """Put a state into an engine that has not yet ticked. Its readings must go on from `time`.

    A component that the state lacks begins afresh, and one that the engine lacks is passed over.
    `ValueError` says what is wrong with the state. The engine is then fit only to be closed.
    """
    if engine.tree.count:
        raise RuntimeError("only a fresh engine can be restored")
    version = state.get("version") if isinstance(state, dict) else None
    if type(version) is not int or version < 1:
        raise ValueError("the saved state is damaged: it has no version")
    if version > VERSION:
        raise ValueError(f"the saved state is of version {version}: it needs a newer drivetree")
    try:
        engine.board.wake(stored.decode(state.get("time"), Size, "time"))
        state = engine.revisions.resume(state)
        for name, part in _parts(engine).items():
            if state.get(name) is not None:
                stored.restore(part, state[name], name)
    except ValueError as error:
        raise ValueError(f"the saved state does not fit: {error}") from None
    engine.tree.count = engine.board.mission.ticks


def _parts(engine: Engine) -> dict[str, Stateful]:
    """In the order in which they are restored: each after those that it needs."""
    components = engine.board.components.items()
    parts: dict[str, Stateful] = {
        _KEYS.get(k, k): each for k, each in components if type(each).stored
    }
    return parts | {"parameters": engine.parameters, "nodes": TreeState(engine.tree, engine.board)}
