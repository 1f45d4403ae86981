"""What a tree keeps through a restart."""

from collections.abc import Iterator
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Composite, Parallel

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.control.phases import Phases
from drivetree.behaviours.node import Node, is_shipped
from drivetree.trees.engine.tree import Tree
from drivetree.world.state.plain import plain_copy
from drivetree.world.state.stored import State, Stateful, decode, restore, save


class TreeState(Stateful):
    """Each node's `progress`, and the place of each control node that was running, by their paths.

    Leaves begin again, as after a halt. So does everything beneath a stock or a user's control
    node. What belongs to a node that the mission no longer has is dropped.
    """

    stored: ClassVar = {
        "progress": dict[str, dict[str, Any]],
        "running": dict[str, dict[str, Any]],
        "unsaved": dict[str, str],  # Why a node's progress is missing.
    }

    def __init__(self, tree: Tree, board: Blackboard) -> None:
        self._tree, self._board = tree, board

    def get_state(self) -> State:
        board, progress, unsaved = self._board, {}, {}
        for path, kept in board.progress.items():
            try:
                if kept:
                    progress[path] = plain_copy(kept)
            except (TypeError, ValueError, RecursionError) as error:
                unsaved[path] = str(error)
        for path in sorted(unsaved.keys() - self._tree.unsaved):
            self._tree.unsaved.add(path)
            board.report(f"{path}: progress cannot be saved: {unsaved[path]}", alarm=True)
        return {"progress": progress, "running": self.running(), "unsaved": unsaved}

    def running(self) -> dict[str, State]:
        """The place of each running node, by its path."""
        return dict(self._running(self._tree.root))

    def set_state(self, state: State) -> None:
        board = self._board
        root = self._tree.root
        if isinstance(root, Phases):  # The state may be from a mission with no `afterwards`.
            root = root.children[root.child_index()]
        else:
            board.mission.ended = None
        self._wake(root, state["running"])
        for node, blueprint in self._tree.blueprints.items():
            path = blueprint.path
            kept = state["progress"].get(path, {})
            if isinstance(node, Node) and is_shipped(node):
                board.progress[path].clear()
                kept = node.progress_after_restart(plain_copy(kept))
            if kept:
                board.progress[path].update(plain_copy(kept))
        for path, why in state["unsaved"].items():
            board.waking_alarms.append(f"{path}: progress was lost in the restart: {why}")

    def _path(self, node: Behaviour) -> str:
        return self._tree.blueprints[node].path

    def _running(self, node: Behaviour) -> Iterator[tuple[str, State]]:
        path = self._path(node)
        if node.status is not Status.RUNNING and path not in self._board.cut_short:
            return
        if not node.children:
            yield path, {}
        elif is_shipped(node):
            saved = (save(node) if isinstance(node, Stateful) else None) or {}
            if isinstance(node, Composite) and node.current_child:
                saved["child"] = self._path(node.current_child)
            if isinstance(node, Parallel):
                done = (child for child in node.children if child.status is Status.SUCCESS)
                saved["succeeded"] = list(map(self._path, done))
            yield path, saved
            for child in node.children:
                yield from self._running(child)

    def _wake(self, node: Behaviour, running: dict[str, State]) -> None:
        path = self._path(node)
        if path not in running or (node.children and not is_shipped(node)):
            return
        if not node.children:
            self._board.cut_short += (path,)
            return
        saved, children = running[path], {self._path(child): child for child in node.children}
        if isinstance(node, Composite):
            if (current := decode(saved.get("child"), str | None, path)) not in children:
                return
            node.current_child = children[current]
        node.initialise()
        node.status = Status.RUNNING
        # Another kind of node may have stood at this path before the mission was mended.
        if isinstance(node, Stateful) and node.stored.keys() <= saved.keys():
            restore(node, {key: saved[key] for key in node.stored}, path)
        if isinstance(node, Guard):
            node.reopen()
        succeeded = decode(saved.get("succeeded", []), list[str], path)
        for child_path, child in children.items():
            if child_path in succeeded:
                child.status = Status.SUCCESS
            self._wake(child, running)
