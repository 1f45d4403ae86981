"""py_trees' tick without its generators and debug strings.

Each node becomes a closure that calls its children's closures. A node is recognised by the `tick`
that it inherits; one that brings its own is run through that. A property test holds the result
equal to py_trees, with one exception: an `update` that returns no status is an error here.
"""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

from py_trees.behaviour import Behaviour
from py_trees.common import ParallelPolicy, Status
from py_trees.composites import Composite, Parallel, Selector, Sequence
from py_trees.decorators import Decorator

from drivetree.behaviours.control.dispatchers import Dispatcher
from drivetree.behaviours.control.gates import Gate
from drivetree.behaviours.node import FAILURE, INVALID, RUNNING, SUCCESS, Leaf
from drivetree.trees.engine.shut_branches import gates_in_turn, inherits, is_transparent

Tick = Callable[[], Status]


class VisitLog(Protocol):
    """Where the visited nodes go. A list will do."""

    def append(self, node: Behaviour, /) -> None: ...
    def extend(self, nodes: Iterable[Behaviour], /) -> None: ...


def compile_tick(node: Behaviour, trail: VisitLog) -> Tick:
    """A function that ticks `node` once, adding to `trail` wherever py_trees would yield a node."""
    compiler = _COMPILERS.get(type(node).tick, _stock)
    if isinstance(node, Composite) and not node.children:
        compiler = _stock
    if isinstance(node, Parallel) and isinstance(node.policy, ParallelPolicy.SuccessOnSelected):
        compiler = _stock
    return compiler(node, trail)


def _stock(node: Behaviour, trail: VisitLog) -> Tick:
    def tick() -> Status:
        for visited in node.tick():
            trail.append(visited)
        return node.status

    return tick


def _has_own(node: Behaviour, hook: str) -> bool:
    """py_trees' own `initialise` and `terminate` do nothing, and are not called."""
    return not inherits(node, Behaviour, hook)


def _settler(node: Behaviour, trail: VisitLog) -> Callable[[Status], Status]:
    """How every tick ends: stop the node unless it is running, and visit it."""
    stop = type(node).stop
    child = node.children[0] if stop is Decorator.stop else None
    terminates = _has_own(node, "terminate")
    is_plain = stop in (Behaviour.stop, Composite.stop, Selector.stop, Sequence.stop) or (
        stop is Leaf.stop and not terminates
    )

    def settle(status: Status) -> Status:
        if status is RUNNING:
            pass
        elif status is SUCCESS or status is FAILURE:
            if not is_plain and (child is None or child.status is RUNNING):
                node.stop(status)
            elif terminates:
                node.terminate(status)
        elif status is INVALID:
            node.stop(status)
        else:
            raise TypeError(f"update() returned {status!r}, not a py_trees Status")
        node.status = status
        trail.append(node)
        return status

    return settle


def _halt(children: list[Behaviour]) -> None:
    for child in children:
        if child.status is not INVALID:
            child.stop(INVALID)


def _leaf(node: Behaviour, trail: VisitLog) -> Tick:
    settle = _settler(node, trail)

    def tick() -> Status:
        if node.status is not RUNNING:
            node.initialise()
        return settle(node.update())

    return tick


def _own_leaf(node: Leaf, trail: VisitLog) -> Tick:
    settle, requests, path = _settler(node, trail), node.board.requests, node.id
    initialises = _has_own(node, "initialise")
    needs_no_stop = inherits(node, Leaf, "stop") and not _has_own(node, "terminate")

    def tick() -> Status:
        requests.asker = path
        if initialises and node.status is not RUNNING:
            node.initialise()
        status = node.update()
        if status is RUNNING or (needs_no_stop and (status is FAILURE or status is SUCCESS)):
            node.status = status
            trail.append(node)
            return status
        return settle(status)

    return tick


def _decorator(node: Decorator, trail: VisitLog) -> Tick:
    settle, tick_child = _settler(node, trail), compile_tick(node.decorated, trail)
    initialises = _has_own(node, "initialise")

    def tick() -> Status:
        if initialises and node.status is not RUNNING:
            node.initialise()
        tick_child()
        return settle(node.update())

    def pass_through() -> Status:
        status = tick_child()
        if status is INVALID:
            return settle(status)
        node.status = status
        trail.append(node)
        return status

    return pass_through if is_transparent(node) else tick


def _gate(node: Gate, trail: VisitLog) -> Tick:
    settle, tick_open, verdict = _settler(node, trail), _decorator(node, trail), node.verdict

    def tick() -> Status:
        status = verdict()
        return tick_open() if status is None else settle(status)

    return tick


def _selector(node: Selector, trail: VisitLog) -> Tick:
    settle, children = _settler(node, trail), node.children
    steps = [(child, compile_tick(child, trail)) for child in children]
    turns, last_place, all_shut = gates_in_turn(children)
    shortcuts = [(gate, passed, steps[place:]) for gate, place, passed in turns]
    beyond = steps[last_place:]
    initialises = _has_own(node, "initialise")

    def tick() -> Status:
        if node.status is not RUNNING:
            node.current_child = children[0]
            if initialises:
                node.initialise()
        previous = node.current_child
        if node.memory and previous is not None:
            start = children.index(previous)
            _halt(children[:start])
            remaining = steps[start:]
        else:
            shut_out, remaining = all_shut, beyond
            for gate, passed, rest in shortcuts:
                if gate.status is not FAILURE or gate.is_open or gate.progress or gate.may_open():
                    shut_out, remaining = passed, rest
                    break
            trail.extend(shut_out)
        for child, tick_child in remaining:
            status = tick_child()
            if status is RUNNING or status is SUCCESS:
                if child is not previous:
                    node.current_child = child
                    _halt(children[children.index(child) + 1 :])
                return settle(status)
        node.current_child = children[-1]
        return settle(FAILURE)

    return tick


def _sequence(node: Sequence, trail: VisitLog) -> Tick:
    settle, children = _settler(node, trail), node.children
    ticks = [compile_tick(child, trail) for child in children]
    initialises = _has_own(node, "initialise")

    def tick() -> Status:
        start = 0
        if node.status is not RUNNING:
            _halt(children)
            if initialises:
                node.initialise()
        elif node.memory and node.current_child is not None:
            start = children.index(node.current_child)
        for index in range(start, len(children)):
            node.current_child = children[index]
            status = ticks[index]()
            if status is not SUCCESS:
                if not node.memory:
                    _halt(children[index + 1 :])
                return settle(status)
        return settle(SUCCESS)

    return tick


def _parallel(node: Parallel, trail: VisitLog) -> Tick:
    settle, children = _settler(node, trail), node.children
    steps = [(child, compile_tick(child, trail)) for child in children]
    enough = 1 if isinstance(node.policy, ParallelPolicy.SuccessOnOne) else len(children)

    def tick() -> Status:
        if node.status is not RUNNING:
            _halt(children)
            node.initialise()
        for child, tick_child in steps:
            if not (node.policy.synchronise and child.status is SUCCESS):
                tick_child()
        succeeded = []
        for child in children:
            if child.status is FAILURE:
                node.current_child = child
                return settle(FAILURE)
            if child.status is SUCCESS:
                succeeded.append(child)
        is_done = len(succeeded) >= enough
        node.current_child = succeeded[-1] if is_done else children[-1]
        return settle(SUCCESS if is_done else RUNNING)

    return tick


def _dispatcher(node: Dispatcher, trail: VisitLog) -> Tick:
    settle = _settler(node, trail)
    steps = [(child, compile_tick(child, trail)) for child in node.children]

    def tick() -> Status:
        if node.status is not RUNNING:
            node.initialise()
        status = None
        while status is None:
            node.current_child, tick_child = steps[node.place()]
            ending = tick_child()
            status = RUNNING if ending is RUNNING else node.after(ending is SUCCESS)
        return settle(status)

    return tick


_COMPILERS: dict[object, Callable[[Any, VisitLog], Tick]] = {
    Behaviour.tick: _leaf,
    Leaf.tick: _own_leaf,
    Decorator.tick: _decorator,
    Gate.tick: _gate,
    Selector.tick: _selector,
    Sequence.tick: _sequence,
    Parallel.tick: _parallel,
    Dispatcher.tick: _dispatcher,
}
