"""Putting another mission's tree, route and bounds into a running engine, between two ticks.

The blackboard stays the same object, so the pose, the map and every other component run on.
"""

from contextlib import suppress
from typing import Any, Protocol

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard as StockBlackboard

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.control.dispatchers import Dispatcher
from drivetree.trees.engine.containment import Containment
from drivetree.trees.engine.mode_log import ModeLog
from drivetree.trees.engine.parameters import Parameters
from drivetree.trees.engine.rerouting import check_waypoints_ahead, reroute
from drivetree.trees.engine.tree import NodeError, Tree
from drivetree.trees.engine.tree_state import TreeState
from drivetree.trees.loading.mission import Mission
from drivetree.world.geometry.geodesy import LatLon


class SwapTarget(Protocol):
    """What a swap needs of an `Engine`."""

    mission: Mission
    board: Blackboard
    tree: Tree
    parameters: Parameters
    modes: ModeLog
    containment: Containment | None

    def replace_tree(self, mission: Mission) -> None: ...


def install(engine: SwapTarget, mission: Mission) -> None:
    """Make the engine this mission's, with the tree and the variables as they are at a start.

    The old tree must not be running. The waypoints ahead are left as they are.
    """
    board = engine.board
    for error in engine.tree.close():
        board.report(str(error), alarm=True)
    vars(board.vars).clear()
    vars(board.vars).update(mission.variables)
    if mission.navigation != board.navigation:
        board.navigation = mission.navigation
        board.pose.tolerances.prefer(mission.navigation)
    if mission.geofence or board.route.pilot.geofence:
        board.bounds.keep_to(mission.geofence)
        board.route.pilot.geofence = mission.geofence
        board.route.pilot.plan_afresh()
    if "route" in board.components:
        board.route.laps.main, board.route.laps.named = mission.route, mission.routes
    engine.replace_tree(mission)


def swap(engine: SwapTarget, mission: Mission) -> list[str]:
    """Go on with this mission. Returns what to tell.

    If it raises, the old mission goes on.
    """
    board, old = engine.board, engine.mission
    name = board.route.told.key.route if "route" in board.components else ""
    if _points(mission, name) == _points(old, name):
        check_waypoints_ahead(board.route, mission)
    progress = _Progress(engine)
    for error in engine.tree.halt():
        board.report(str(error), alarm=True)
    # A new mission has not ended, and may have mended what made its nodes raise.
    state = board.mission
    ended, faults, state.ended = state.ended, state.faults.records, None
    state.faults.clear()
    try:
        progress.carry_to(mission)
    except (Exception, SystemExit):
        state.ended, state.faults.records = ended, faults
        board.waking_alarms.clear()
        progress.carry_to(old)
        raise
    while board.waking_alarms:
        board.report(board.waking_alarms.pop(0), alarm=True)
    if _measures_at_waypoints(mission) and not _measures_at_waypoints(old):
        board.payload.waypoints_measured += board.payload.owed  # Those places are behind it.
    notes = reroute(board.route, old, mission) if "route" in board.components else []
    if lost := board.operator.fit_to_mission():
        notes.append(f"stopped, as it has no {lost} mode")
    return notes


class _Progress:
    """What one tree has done, copied before it is halted."""

    def __init__(self, engine: SwapTarget) -> None:
        self._engine, self._mission, self._tree = engine, engine.mission, engine.tree
        board, tree = engine.board, engine.tree
        self._nodes = tree.by_path
        self._running = TreeState(tree, board).running()
        self._progress = {path: dict(kept) for path, kept in board.progress.items() if kept}
        self._timers = {key: bound.true_since for key, bound in _timers(tree).items()}
        self._variables = dict(vars(board.vars))
        self._settings = engine.parameters.get_state()
        self._active = engine.modes.active
        self._stock_keys = tree.stock_values()

    def carry_to(self, mission: Mission) -> None:
        """Install the mission, give it all of this that still fits, and set its nodes up."""
        engine, kinds = self._engine, self._mission.variable_kinds
        install(engine, mission)
        board, tree = engine.board, engine.tree
        for name, kind in mission.variable_kinds.items():
            if name in kinds and kinds[name] == kind:
                setattr(board.vars, name, self._variables[name])
        if self._settings:
            engine.parameters.set_state(self._settings)
        self._carry_nodes()
        for key, bound in _timers(tree).items():
            bound.true_since = self._timers.get(key, bound.true_since)
        engine.modes.active = self._active
        tree.count, tree.visitors = self._tree.count, self._tree.visitors
        tree.pre_tick_handlers = self._tree.pre_tick_handlers
        tree.post_tick_handlers = self._tree.post_tick_handlers
        self._set_up()
        for name, value in self._stock_keys.items():
            if (moved := f"{tree.namespace}/{name}") in StockBlackboard.metadata:
                StockBlackboard.storage[moved] = value

    def _remains(self, node: Behaviour) -> bool:
        """Whether one of its class stood at its path."""
        return type(node) is type(self._nodes.get(str(node.id)))

    def _set_up(self) -> None:
        """On a real robot only a new node can refuse a swap. An old one's device may have died."""
        tree, containment = self._engine.tree, self._engine.containment
        for node in tree.not_set_up():
            try:
                if not (containment and self._remains(node)):
                    tree.set_up_node(node)
            except (Exception, SystemExit) as error:
                raise ValueError(str(NodeError(str(node.id), error))) from error
        if containment:
            containment.set_up()

    def _carry_nodes(self) -> None:
        board, tree = self._engine.board, self._engine.tree
        remaining = {path: node for path, node in tree.by_path.items() if self._remains(node)}
        running = {path: state for path, state in self._running.items() if path in remaining}
        board.cut_short = ()
        TreeState(tree, board).set_state({"progress": {}, "running": running, "unsaved": {}})
        for path, node in remaining.items():
            kept = dict(self._progress.get(path, {}))
            if isinstance(node, Dispatcher) and "place" in kept:
                # Steps may have been added or removed before the one that it had come to.
                step = self._tree.blueprints[self._nodes[path].children[kept.pop("place")]].path
                with suppress(ValueError):
                    kept["place"] = [tree.blueprints[it].path for it in node.children].index(step)
            if kept:
                board.progress[path].update(kept)


def _timers(tree: Tree) -> dict[tuple[object, ...], Any]:
    """The guards' rules that must hold for some time, by their place and their test."""
    return {
        (guard.id, key, str(bound.clause)): bound
        for guard in tree.guards
        for key, bound in guard.clauses.items()
        if bound.clause.hold
    }


def _measures_at_waypoints(mission: Mission) -> bool:
    return any("payload.owed" in node.names_read() for node in mission.tree.walk())


def _points(mission: Mission, name: str) -> tuple[LatLon, ...]:
    route = mission.routes.get(name) if name else mission.route
    return route.points if route else ()
