"""Compiles a tree into closures that tick as py_trees does, without generators or debug strings.

Each node becomes a closure that calls its children's closures. A node is recognised by the `tick`
that it inherits; one that defines its own is run through that. A property test holds the result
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
from drivetree.trees.engine.short_circuit import compile_scan, inherits, is_transparent

Tick = Callable[[], Status]


class VisitLog(Protocol):
    """Collects the nodes that a tick visits. A list will do."""

    def append(self, node: Behaviour, /) -> None: ...
    def extend(self, nodes: Iterable[Behaviour], /) -> None: ...


def compile_tick(node: Behaviour, log: VisitLog) -> Tick:
    """A function that ticks `node` once, adding to `log` each node that py_trees would yield."""
    compiler = _COMPILERS.get(type(node).tick, _uncompiled)
    if "tick" in vars(node) or (isinstance(node, Composite) and not node.children):
        compiler = _uncompiled
    if isinstance(node, Parallel) and isinstance(node.policy, ParallelPolicy.SuccessOnSelected):
        compiler = _uncompiled
    return compiler(node, log)


def _uncompiled(node: Behaviour, log: VisitLog) -> Tick:
    def tick() -> Status:
        log.extend(node.tick())
        return node.status

    return tick


def _overrides(node: Behaviour, hook: str) -> bool:
    """Whether the node overrides a hook. py_trees' own do nothing, so they need no call."""
    return not inherits(node, Behaviour, hook)


def _finisher(node: Behaviour, log: VisitLog) -> Callable[[Status], Status]:
    """A function that ends a node's tick: it stops the node unless RUNNING, and logs the visit."""
    stop = type(node).stop
    child = node.children[0] if stop is Decorator.stop else None
    terminates = _overrides(node, "terminate")
    is_plain = stop in (Behaviour.stop, Composite.stop, Selector.stop, Sequence.stop)

    def finish(status: Status) -> Status:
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
        log.append(node)
        return status

    return finish


def _halt(children: list[Behaviour]) -> None:
    for child in children:
        if child.status is not INVALID:
            child.stop(INVALID)


def _stock_leaf(node: Behaviour, log: VisitLog) -> Tick:
    finish = _finisher(node, log)

    def tick() -> Status:
        if node.status is not RUNNING:
            node.initialise()
        return finish(node.update())

    return tick


def _leaf(node: Leaf, log: VisitLog) -> Tick:
    finish, requests, path = _finisher(node, log), node.board.requests, node.id
    initialises = _overrides(node, "initialise")
    needs_no_stop = inherits(node, Leaf, "stop") and not _overrides(node, "terminate")

    def tick() -> Status:
        requests.asker = path
        if initialises and node.status is not RUNNING:
            node.initialise()
        status = node.update()
        if status is RUNNING or (
            needs_no_stop and (status is FAILURE or status is SUCCESS) and not requests.values
        ):
            node.status = status
            log.append(node)
            return status
        return finish(status)

    return tick


def _decorator(node: Decorator, log: VisitLog) -> Tick:
    finish, tick_child = _finisher(node, log), compile_tick(node.decorated, log)
    initialises = _overrides(node, "initialise")

    def tick() -> Status:
        if initialises and node.status is not RUNNING:
            node.initialise()
        tick_child()
        return finish(node.update())

    def pass_through() -> Status:
        status = tick_child()
        if status is INVALID:
            return finish(status)
        node.status = status
        log.append(node)
        return status

    return pass_through if is_transparent(node) else tick


def _gate(node: Gate, log: VisitLog) -> Tick:
    finish, tick_open, verdict = _finisher(node, log), _decorator(node, log), node.verdict

    def tick() -> Status:
        status = verdict()
        return tick_open() if status is None else finish(status)

    return tick


def _selector(node: Selector, log: VisitLog) -> Tick:
    finish, children = _finisher(node, log), node.children
    steps = [(child, compile_tick(child, log)) for child in children]
    count_skippable, visited = compile_scan(children)
    tails = [steps[skipped:] for skipped in range(len(visited))]
    initialises = _overrides(node, "initialise")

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
            skipped = count_skippable()
            log.extend(visited[skipped])
            remaining = tails[skipped]
        for child, tick_child in remaining:
            status = tick_child()
            if status is RUNNING or status is SUCCESS:
                if child is not previous:
                    node.current_child = child
                    _halt(children[children.index(child) + 1 :])
                return finish(status)
        node.current_child = children[-1]
        return finish(FAILURE)

    return tick


def _sequence(node: Sequence, log: VisitLog) -> Tick:
    finish, children = _finisher(node, log), node.children
    ticks = [compile_tick(child, log) for child in children]
    initialises = _overrides(node, "initialise")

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
                return finish(status)
        return finish(SUCCESS)

    return tick


def _parallel(node: Parallel, log: VisitLog) -> Tick:
    finish, children = _finisher(node, log), node.children
    steps = [(child, compile_tick(child, log)) for child in children]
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
                return finish(FAILURE)
            if child.status is SUCCESS:
                succeeded.append(child)
        is_done = len(succeeded) >= enough
        node.current_child = succeeded[-1] if is_done else children[-1]
        return finish(SUCCESS if is_done else RUNNING)

    return tick


def _dispatcher(node: Dispatcher, log: VisitLog) -> Tick:
    finish = _finisher(node, log)
    steps = [(child, compile_tick(child, log)) for child in node.children]

    def tick() -> Status:
        if node.status is not RUNNING:
            node.initialise()
        status = None
        while status is None:
            node.current_child, tick_child = steps[node.child_index()]
            result = tick_child()
            status = RUNNING if result is RUNNING else node.on_child_done(result is SUCCESS)
        return finish(status)

    return tick


_COMPILERS: dict[object, Callable[[Any, VisitLog], Tick]] = {
    Behaviour.tick: _stock_leaf,
    Leaf.tick: _leaf,
    Decorator.tick: _decorator,
    Gate.tick: _gate,
    Selector.tick: _selector,
    Sequence.tick: _sequence,
    Parallel.tick: _parallel,
    Dispatcher.tick: _dispatcher,
}
