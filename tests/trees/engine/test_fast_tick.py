"""The fast tick against py_trees' own, on two copies of a random tree."""

from itertools import count, cycle

from hypothesis import given, settings
from hypothesis import strategies as st
from py_trees import composites, decorators
from py_trees.behaviour import Behaviour
from py_trees.common import OneShotPolicy, ParallelPolicy, Status

from drivetree.behaviours import Leaf
from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.control import composites as own_composites
from drivetree.behaviours.control import decorators as own_decorators
from drivetree.behaviours.control import dispatchers, gates
from drivetree.behaviours.control.guard import Clause, Guard
from drivetree.behaviours.expressions.expression import parse_expression
from drivetree.behaviours.leaves.basic import Condition
from drivetree.hal import Readings
from drivetree.hal.robot import Robot
from drivetree.trees.engine.fast_tick import compile_tick
from drivetree.trees.loading.mission import SHIPPED_ROBOTS
from drivetree.world.files.models import load_model

ROBOT = load_model(Robot, SHIPPED_ROBOTS / "cool_robot.yaml")
STATUSES = [Status.RUNNING, Status.SUCCESS, Status.FAILURE] * 6 + [Status.INVALID]


class StockLeaf(Behaviour):
    def update(self):
        return next(self.script)


class OwnLeaf(Leaf):
    def update(self):
        self.board.command.drive(float(self.name))
        return next(self.script)


class TidyLeaf(OwnLeaf):
    def terminate(self, new_status):
        self.board.command.drive(-1.0)


def own(cls, **params):
    return lambda name, board, children: cls(name, name, board, params, children)


def stock(cls, **params):
    if issubclass(cls, decorators.Decorator):
        return lambda name, board, children: cls(name=name, child=children[0], **params)
    return lambda name, board, children: cls(name=name, children=children, **params)


def selected(name, board, children):
    return composites.Parallel(name, ParallelPolicy.SuccessOnSelected(children[:1]), children)


def eternal_guard(name, board, children):
    return decorators.EternalGuard(name, children[0], lambda: bool(board.vars.a))


def clause(name, hold=0.0):
    return Clause(parse_expression(f"vars.{name}", {f"vars.{name}": bool}), hold)


def condition(name, board, children):
    node = Condition(name, name, board, {"test": clause("ab"[int(name) % 2]).test})
    node.setup()
    return node


LEAVES = [lambda name, board, children: StockLeaf(name), own(OwnLeaf), own(TidyLeaf), condition]
GUARDS = [
    *(own(Guard, when=clause("a", hold), until=None) for hold in (0, 1)),
    *(own(Guard, when=None, until=clause("b", hold)) for hold in (0, 1)),
    *(own(Guard, when=clause("a", hold), until=clause("b", hold)) for hold in (0, 1)),
]
DECORATORS = [
    *(own(getattr(own_decorators, name)) for name in ("Subtree", "Invert", "Forever")),
    own(own_decorators.ForceSuccess),
    own(own_decorators.ForceFailure),
    own(own_decorators.Retry, attempts=2),
    *(own(own_decorators.Repeat, times=2, resume=resume) for resume in (True, False)),
    own(gates.Timeout, after=2.0),
    own(gates.Once),
    own(gates.RateLimit, every=3.0),
    *GUARDS,
    *map(stock, (decorators.Inverter, decorators.RunningIsFailure, decorators.RunningIsSuccess)),
    *map(stock, (decorators.FailureIsRunning, decorators.SuccessIsRunning, decorators.PassThrough)),
    stock(decorators.Retry, num_failures=2),
    stock(decorators.OneShot, policy=OneShotPolicy.ON_COMPLETION),
    eternal_guard,
]
STOCK_COMPOSITES = [
    *(stock(composites.Selector, memory=memory) for memory in (True, False)),
    *(stock(composites.Sequence, memory=memory) for memory in (True, False)),
    *(stock(composites.Parallel, policy=ParallelPolicy.SuccessOnAll(on)) for on in (True, False)),
    stock(composites.Parallel, policy=ParallelPolicy.SuccessOnOne()),
]
SEQUENCES = [own(own_composites.Sequence), own(own_composites.ReactiveSequence)]
COMPOSITES = [
    *STOCK_COMPOSITES,
    selected,
    *(own(own_composites.Selector, memory=memory) for memory in (True, False)),
    *(own(own_composites.Parallel, succeed_on=enough) for enough in ("all", "any")),
    *SEQUENCES,
    *map(own, (dispatchers.ResumingSequence, dispatchers.RoundRobin)),
]


def random_plan(random, depth):
    """A node's maker, its children's plans, its script, and whether its hooks are recorded."""
    draw, is_watched = random.random(), random.random() < 0.5
    script = random.choices(STATUSES, k=random.randint(1, 7))
    if not depth or draw < 0.1:
        return random.choice(LEAVES), [], script, is_watched
    if draw < 0.12:
        maker, width = random.choice(STOCK_COMPOSITES), 0
    elif draw < 0.18:
        maker, width = own(dispatchers.Recovery, retries=2), 2
    elif draw < 0.55:
        maker, width = random.choice(DECORATORS), 1
    else:
        maker, width = random.choice(COMPOSITES), random.randint(1, 4)
    return maker, [random_plan(random, depth - 1) for _ in range(width)], [], is_watched


class Copy:
    def __init__(self, plan):
        self.board = Blackboard(ROBOT, 1.0, None, {"a": False, "b": False})
        self.calls, self.visited, self._names = [], [], map(str, count())
        self.root = self._build(*plan)
        self.nodes = list(self.root.iterate())

    def _build(self, maker, plans, script, is_watched):
        node = maker(next(self._names), self.board, [self._build(*plan) for plan in plans])
        node.script = cycle(script)
        # The fast tick skips hooks that do nothing, so leave some of them as they are.
        for method in ("initialise", "update", "terminate") if is_watched else ():
            setattr(node, method, self._recording(node, getattr(node, method)))
        return node

    def _recording(self, node, method):
        def record(*arguments):
            self.calls.append((node.name, method.__name__, node.status, *arguments))
            return method(*arguments)

        return record

    def begin(self, time, a, b, halt):
        self.calls.clear()
        self.visited.clear()
        if halt:
            self.root.stop(Status.INVALID)
        self.board.absorb(Readings(time))
        self.board.vars.a, self.board.vars.b = a, b
        for node in self.nodes:
            for bound in getattr(node, "timed", ()):
                bound.observe()

    def append(self, node):
        self.visited.append((node.name, node.status))

    def extend(self, nodes):
        for node in nodes:
            self.append(node)

    def state(self):
        nodes = [(node.status, getattr(node.tip(), "name", None)) for node in self.nodes]
        return self.calls, self.visited, nodes, self.board.command.speed


def modes_plan(random, width=3):
    """A selector of guarded branches, as missions are: the fast tick has a short cut for it."""

    def branch():
        plan = random.choice(GUARDS), [random_plan(random, depth=1)], [], False
        if (draw := random.random()) < 0.3:
            first = (condition, [], [], random.random() < 0.1) if draw < 0.25 else plan
            plan = random.choice(SEQUENCES), [first, random_plan(random, depth=1)], [], False
        elif draw < 0.5:
            plan = modes_plan(random, width=2)
        for _ in range(random.randint(0, 2)):
            plain = [own(own_decorators.Subtree), own(own_decorators.ForceFailure)]
            wrapper = random.choice(plain * 20 + DECORATORS)
            plan = wrapper, [plan], [], random.random() < 0.1
        return plan

    selector = own(own_composites.Selector, memory=random.random() < 0.2)
    return selector, [branch() for _ in range(width)], [], False


@settings(max_examples=400)
@given(st.randoms(use_true_random=True))
def test_the_fast_tick_is_py_trees_tick(random):
    is_modes = random.random() < 0.3
    plan = modes_plan(random) if is_modes else random_plan(random, depth=random.randint(1, 4))
    fast, slow = Copy(plan), Copy(plan)
    tick = compile_tick(fast.root, fast)
    for time in range(20):
        a, b = random.choices([True, False, None], weights=[6, 3, 1], k=2)
        halt = random.random() < 0.1
        for copy in (fast, slow):
            copy.begin(float(time), a, b, halt)
        for node in slow.root.tick():
            slow.append(node)
        assert tick() is slow.root.status
        assert fast.state() == slow.state()
