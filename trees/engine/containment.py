"""Keeps a real robot's run going when a node raises. See docs/engine.md."""

import re
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Composite

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.node_faults import SET_ASIDE_FOR
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.basic import Condition
from drivetree.behaviours.node import FAILURE, INVALID, RUNNING, SUCCESS, is_shipped
from drivetree.hal.readings import DeviceHealth
from drivetree.trees.engine.limits import clamp_velocity
from drivetree.trees.engine.short_circuit import inherits
from drivetree.trees.engine.tree import Tree
from drivetree.world.units import DURATION

NODE_NEWS = "node "
_SET_ASIDE = "set aside: "
_HOOKS = ("setup", "initialise", "update", "terminate")
_LONGEST_ERROR = 200
_AGAIN, _ASIDE = "trying it again", f"set aside for {DURATION.show(SET_ASIDE_FOR)}"
RAISED = re.compile(
    rf"(?P<path>.+?) raised in (?P<hook>initialise|update): (?P<error>.*); ({_AGAIN}|{_ASIDE})",
    re.DOTALL,
)
"""How the log tells of an error that broke off a node's tick."""


class RecordedError(Exception):
    """Stands in a replay for an error of the run. Its arguments are the hook and the text."""


def set_aside_news(path: str, why: str) -> DeviceHealth:
    """For `Engine.news`: sets aside a node that hung or killed the process, before it is run."""
    return DeviceHealth(NODE_NEWS + path, False, _SET_ASIDE + why)


def wiring(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a function that is put on a node, so that keyframes leave it out."""
    vars(function)["is_wiring"] = True
    return function


class Containment:
    """Ticks a tree so that a node's error costs only that tick, on which nothing is commanded.

    The node is halted, and the rest of the tree keeps its place. An error that is no node's is
    raised as usual, and so is an interrupt. asyncio's `CancelledError` is an error like any other.
    """

    def __init__(self, tree: Tree, board: Blackboard) -> None:
        self.tracebacks: deque[str] = deque(maxlen=100)
        """Those that went with an alarm, for whoever keeps them to take."""
        self._tree, self._board, self._faults = tree, board, board.mission.faults
        self._errors: list[tuple[Behaviour, BaseException]] = []
        self._disabled: set[Behaviour] = set()
        for node in tree.blueprints:
            if not (is_shipped(node) and inherits(node, Behaviour, "terminate")):
                vars(node)["stop"] = self._contained_stop(node)

    def set_up(self, news: Iterable[DeviceHealth] = ()) -> None:
        """Set up each node that has not been, unless it is set aside or the `news` will do that."""
        tree, barred = self._tree, {*self._faults.set_aside, *dict(_to_set_aside(news))}
        for node in tree.not_set_up():
            if str(node.id) not in barred and all(node is not each for each, _ in self._errors):
                try:
                    tree.set_up_node(node)
                except KeyboardInterrupt:
                    raise
                except BaseException as error:
                    self._errors.append((node, error))

    def tick(self, news: Iterable[DeviceHealth]) -> None:
        board, tree, faults = self._board, self._tree, self._faults
        for path, why in _to_set_aside(news):
            if path in tree.by_path:
                faults.count(path, why, board.time, at_once=True)
        if faults.records or self._errors or self._disabled:
            self._prepare()
        try:
            tree.tick()
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if (node := self._culprit(error)) is None:
                raise
            tree.count, board.mission.resting = tree.count + 1, None
            self._break_off(node, error)
        else:
            self._check_command()
        if tree.root.status is FAILURE and (to_blame := self._to_blame()):
            self._await(to_blame)
        if self._errors:
            board.requests.clear()
            while self._errors:
                self._report(*self._errors.pop(0))

    def _prepare(self) -> None:
        board, tree, faults = self._board, self._tree, self._faults
        for path in faults.reinstate(board.time):
            board.report(f"{path}: {_AGAIN}")
        for path in faults.retrying:
            tree.by_path[path].status = INVALID
        faults.retrying = ()
        self.set_up()
        wanted = {tree.by_path[path] for path in faults.set_aside if path in tree.by_path}
        wanted.update(tree.not_set_up())
        if wanted != self._disabled:
            for node in self._disabled - wanted:
                vars(node).pop("tick", None)
                node.status, node.feedback_message = INVALID, ""
            for node in wanted - self._disabled:
                vars(node)["tick"] = self._stand_in_for(node)
                for child in node.children:
                    child.stop(INVALID)
            self._disabled = wanted
            tree.recompile()

    def _stand_in_for(self, node: Behaviour) -> Callable[[], Iterator[Behaviour]]:
        """The tick of a node that must not be run: it is set aside, or its `setup` has raised."""
        faults, path = self._faults, str(node.id)

        def tick() -> Iterator[Behaviour]:
            record = faults.set_aside.get(path)
            node.feedback_message = _SET_ASIDE + record.error if record else ""
            if record and faults.awaited != path:
                node.status = FAILURE
                faults.skipped = (*(each for each in faults.skipped if each != path), path)
            else:
                node.status, self._board.mission.resting = RUNNING, path
            yield node

        return wiring(tick)

    def _contained_stop(self, node: Behaviour) -> Callable[[Status], None]:
        """An error in `terminate` must not leave the rest of a branch half halted."""
        stop = node.stop

        def contained(new_status: Status) -> None:
            try:
                if node not in self._disabled and str(node.id) not in self._faults.retrying:
                    stop(new_status)
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                self._errors.append((node, error))
                for child in node.children:
                    child.stop(INVALID)
            node.status = new_status

        return wiring(contained)

    def _culprit(self, error: BaseException) -> Behaviour | None:
        """The engine tests some expressions outside their nodes' ticks, so try those again."""
        found = self._tree.culprit(error)
        if found is None or (is_shipped(found) and isinstance(found, Composite)):
            for node in (found or self._tree.root).iterate():
                tests = [node.holds] if isinstance(node, Condition) else []
                if isinstance(node, Guard):
                    tests = [bound.test for bound in node.clauses.values()]
                for test in tests if node not in self._disabled else ():
                    try:
                        test()
                    except type(error):
                        return node
        return found

    def _break_off(self, node: Behaviour, error: BaseException) -> None:
        """Halt a node that raised, and leave the tree so that the next tick comes back to it."""
        count, is_reached = len(self._errors), self._tree.culprit(error) is node
        if _hook_of(node, error) != "terminate":
            node.status = RUNNING
            node.stop(INVALID)
        self._errors[count:] = [(node, error)]
        if is_reached:
            self._run_down_to(node)
            self._faults.retrying = (str(node.id),)
        elif self._tree.root.status is not RUNNING:
            root = self._tree.root
            with suppress(Exception):
                root.initialise()
            root.status, self._faults.retrying = RUNNING, (str(root.id),)

    def _check_command(self) -> None:
        requests, tree = self._board.requests, self._tree
        try:
            clamp_velocity(*requests.motion[:2], self._board.robot.drive)
        except (ValueError, TypeError, OverflowError) as error:
            leaves = (each for each in reversed(tree.visited) if not each.children)
            author = tree.by_path.get(str(requests.author())) or next(leaves)
            self._errors.append((author, error))

    def _to_blame(self) -> Behaviour | None:
        """The latest node that failed for being set aside, unless that was got over."""
        for path in reversed(self._faults.skipped):
            node = self._tree.by_path.get(path)
            if node and all(each.status is not SUCCESS for each in _ancestors(node)):
                return node
        return None

    def _await(self, node: Behaviour) -> None:
        """In place of failing, wait at this node until it may be tried again."""
        for ancestor in _ancestors(node):
            with suppress(Exception):  # If it raises again when it is ticked, that is reported.
                ancestor.initialise()
        self._run_down_to(node)
        self._board.requests.clear()
        if self._faults.awaited != node.id:
            self._faults.awaited = str(node.id)
            problem = f"the mission cannot go on without {node.id}"
            self._board.report(f"{problem}: only the safety modes act", alarm=True)

    def _run_down_to(self, node: Behaviour) -> None:
        node.status = RUNNING
        for parent in _ancestors(node):
            parent.status = RUNNING
            if isinstance(parent, Composite):
                current = parent.current_child
                parent.current_child = current if current and current.status is RUNNING else node
            node = parent

    def _report(self, node: Behaviour, error: BaseException) -> None:
        board, path = self._board, str(node.id)
        hook, text = _hook_of(node, error), _describe(error)
        if isinstance(error, RecordedError):
            hook, text = error.args
        record = self._faults.count(path, text, board.time)
        is_news = record.recent == 1 or record.is_set_aside
        what = f"{path} raised{f' in {hook}' if hook else ''}: {text}"
        board.report(f"{what}; {_ASIDE if record.is_set_aside else _AGAIN}", alarm=is_news)
        if is_news:
            lines = traceback.format_exception(error)
            self.tracebacks.append(f"At {board.time:.3f} s, {what}\n{''.join(lines)}\n")


def _to_set_aside(news: Iterable[DeviceHealth]) -> Iterator[tuple[str, str]]:
    for name, _, detail in news:
        if name.startswith(NODE_NEWS) and detail.startswith(_SET_ASIDE):
            yield name.removeprefix(NODE_NEWS), detail.removeprefix(_SET_ASIDE)


def _ancestors(node: Behaviour) -> Iterator[Behaviour]:
    while node.parent:
        yield (node := node.parent)


def _hook_of(node: Behaviour, error: BaseException) -> str:
    """The method of the node that the error came out of, or "" if it was none of the usual."""
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    names = (each.f_code.co_name for each in frames if each.f_locals.get("self") is node)
    return next((name for name in names if name in _HOOKS), "")


def _describe(error: BaseException) -> str:
    """The last line of its traceback, which can be had even if its `__str__` raises."""
    line = traceback.format_exception_only(error)[-1].strip()
    _, colon, message = line.partition(":")
    return f"{type(error).__name__}{colon}{message}"[:_LONGEST_ERROR]
