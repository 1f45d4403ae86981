"""The running tree: py_trees' `BehaviourTree`, built from a blueprint, with a compiled tick."""

import traceback
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.node import Node
from drivetree.trees.engine.fast_tick import Tick, compile_tick
from drivetree.trees.engine.stand_ins import StandIns
from drivetree.trees.engine.stock_keys import StockKeys
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.faults import refuse

Handler = Callable[[BehaviourTree], None]


class NodeError(Exception):
    """A node raised an exception, which is this one's `__cause__`."""

    def __init__(self, path: str, error: BaseException) -> None:
        super().__init__(f"{path}: {type(error).__name__}: {error}")
        self.path = path
        self.__cause__ = error


class _VisitorLog:
    """A `VisitLog` that also runs the tree's py_trees visitors on each node."""

    def __init__(self, tree: "Tree") -> None:
        self._tree = tree

    def append(self, node: Behaviour) -> None:
        self._tree.visited.append(node)
        for visitor in self._tree.visitors:
            if not visitor.full:
                node.visit(visitor)

    def extend(self, nodes: Iterable[Behaviour]) -> None:
        for node in nodes:
            self.append(node)


class Tree(BehaviourTree):
    """A mission's nodes. It takes py_trees' visitors, and keeps its keys under `namespace`."""

    def __init__(self, blueprint: Blueprint, board: Blackboard) -> None:
        self._keys = StockKeys(board)
        self.namespace = self._keys.namespace
        self.stock_values = self._keys.values
        self.blueprints: dict[Behaviour, Blueprint] = {}
        self.visited: list[Behaviour] = []
        """The nodes of the last tick, in the order in which py_trees yields them."""
        self.unsaved: set[str] = set()
        """The paths of nodes whose progress a checkpoint could not hold."""
        self._set_up: list[Behaviour] = []
        try:
            super().__init__(self._build(blueprint, board))
        except BaseException:
            self.close()
            raise
        self.guards = [node for node in self.blueprints if isinstance(node, Guard)]
        self.by_path = {plan.path: node for node, plan in self.blueprints.items()}
        self._find_timers()
        self._mission = board.mission
        self.stand_ins = StandIns(self.blueprints, self.by_path, board, self.visited)
        self._branch_ticks: dict[Behaviour, Tick] = {}

    def retune(self, params: Mapping[str, Mapping[str, Any]]) -> None:
        """Give the nodes at these paths new parameter values, without restarting them."""
        for node, blueprint in self.blueprints.items():
            if isinstance(node, Node) and (new := params.get(blueprint.path)):
                vars(node).update(new)
                node.retune()
                merged = {**blueprint.params, **new}
                self.blueprints[node] = replace(blueprint, name=node.name, params=merged)
        self._find_timers()

    def _find_timers(self) -> None:
        guards = (guard for guard in self.guards if "tick" not in vars(guard))
        self._timers = [bound for guard in guards for bound in guard.timed]

    def recompile(self) -> None:
        """Some node has been given a `tick` in place of its class's, or has lost it."""
        for name in ("_tick_plain", "_tick_visiting"):
            vars(self).pop(name, None)
        self._branch_ticks.clear()
        self._find_timers()

    def _build(self, blueprint: Blueprint, board: Blackboard) -> Behaviour:
        children = [self._build(child, board) for child in blueprint.children]
        # A node may change a list that it was given; the next tree must not see that.
        params = {k: deepcopy(v) if isinstance(v, list) else v for k, v in blueprint.params.items()}
        try:
            node = blueprint.kind.create(blueprint.name, blueprint.path, board, params, children)
        except Exception as error:
            problem = f"cannot create '{blueprint.path}': {type(error).__name__}: {error}"
            raise refuse(blueprint.where, problem) from error
        self.blueprints[node] = blueprint
        self._keys.confine(node)
        return node

    def set_up(self) -> None:
        set_aside = self._mission.faults.set_aside
        for node in self.root.iterate():
            if node.id not in set_aside:
                self.set_up_node(node)

    def set_up_node(self, node: Behaviour) -> None:
        node.setup()
        self._set_up.append(node)
        self._keys.confine(node)

    def not_set_up(self) -> list[Behaviour]:
        done = set(self._set_up)
        return [node for node in self.root.iterate() if node not in done]

    def time_guards(self) -> None:
        for bound in self._timers:
            if bound.true_since is not None or bound.test():
                bound.observe()

    def tick(
        self, pre_tick_handler: Handler | None = None, post_tick_handler: Handler | None = None
    ) -> None:
        self.visited.clear()
        self.time_guards()
        before, after = self.pre_tick_handlers, self.post_tick_handlers
        if self.visitors or before or after or pre_tick_handler or post_tick_handler:
            self._tick_with_hooks([pre_tick_handler, *before], [*after, post_tick_handler])
        else:
            self._tick_plain()
            if self._mission.resting or self._mission.stand_ins:
                self.stand_ins.update(self._tick_branch)
        self.count += 1

    def _tick_branch(self, node: Behaviour) -> None:
        if node not in self._branch_ticks:
            self._branch_ticks[node] = compile_tick(node, _VisitorLog(self))
        self._branch_ticks[node]()

    @cached_property
    def _tick_plain(self) -> Tick:
        return compile_tick(self.root, self.visited)

    @cached_property
    def _tick_visiting(self) -> Tick:
        return compile_tick(self.root, _VisitorLog(self))

    def _tick_with_hooks(self, before: list[Handler | None], after: list[Handler | None]) -> None:
        for handler in filter(None, before):
            handler(self)
        for visitor in self.visitors:
            visitor.initialise()
        self._tick_visiting()
        self.stand_ins.update(self._tick_branch)
        for visitor in self.visitors:
            for node in self.root.iterate() if visitor.full else ():
                node.visit(visitor)
            visitor.finalise()
        for handler in filter(None, after):
            handler(self)

    def culprit(self, error: BaseException) -> Behaviour | None:
        """The innermost node in the traceback of `error`."""
        found = None
        for frame, _ in traceback.walk_tb(error.__traceback__):
            for candidate in (frame.f_locals.get("node"), frame.f_locals.get("self")):
                if isinstance(candidate, Behaviour) and candidate in self.blueprints:
                    found = candidate
        return found

    def halt(self, interrupted: Behaviour | None = None) -> list[NodeError]:
        """Stop every running node, even if some of them raise; return what they raised.

        `interrupted` is a node that raised. It is stopped too, though its status may not be
        RUNNING.
        """
        while interrupted is not None:
            interrupted.status, interrupted = Status.RUNNING, interrupted.parent
        errors = []
        for node in reversed(self.blueprints):
            while node.status is Status.RUNNING:
                try:
                    node.stop(Status.INVALID)
                    node.status = Status.INVALID
                except Exception as error:
                    culprit = self.culprit(error) or node
                    errors.append(NodeError(str(culprit.id), error))
                    if culprit.status is Status.INVALID:
                        culprit = node
                    culprit.status = Status.INVALID
        return errors

    def close(self) -> list[NodeError]:
        """Shut the nodes down and clear py_trees' blackboard; return what they raised."""
        errors = []
        while self._set_up:
            node = self._set_up.pop()
            try:
                node.shutdown()
            except Exception as error:
                errors.append(NodeError(str(node.id), error))
        self._keys.remove()
        return errors
