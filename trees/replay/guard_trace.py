"""What each guard saw at the instant it decided. Later in the tick, a node may have changed it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.control.guard import BoundClause, Guard
from drivetree.trees.engine.engine import Engine
from drivetree.world.files.archive import key_of


class Test(NamedTuple):
    """One clause of a guard, with the values that it read."""

    key: str
    """`when` or `until`."""
    rule: str
    holds: bool | None
    """None if a reading that it needs is unknown."""
    values: str
    true_for: float | None
    """For a rule with a `for`, the seconds for which its test has been true, if it is."""


class Verdict(NamedTuple):
    """What one guard made of one tick."""

    path: str
    """Of the node that it guards."""
    where: str
    state: str
    """`open`, `latched` (open until its `until`), `shut`, or `not reached` on this tick."""
    tests: tuple[Test, ...]
    changed_at: float | None
    cause: str
    """Why it last opened or shut."""

    @property
    def is_open(self) -> bool:
        return self.state in ("open", "latched")


class GuardTrace:
    """Notes what each guard saw as it decided, while it is watching. Make it before any tick."""

    def __init__(self, engine: Engine) -> None:
        self.is_watching = False
        self._engine = engine
        self._seen: dict[Guard, tuple[str, tuple[Test, ...]]] = {}
        self._trace_guards()
        engine.on_new_tree.append(self._trace_guards)

    def _trace_guards(self) -> None:
        for guard in self._engine.tree.guards:
            traced = vars(guard)["verdict"] = partial(self._decide, guard, guard.verdict)
            vars(traced)["is_wiring"] = True  # So that a keyframe passes it over.

    def begin(self, *, is_watching: bool) -> None:
        self.is_watching = is_watching
        self._seen.clear()

    def verdicts(self) -> list[Verdict]:
        """Every guard, from the top of the tree down."""
        blueprints = self._engine.tree.blueprints
        guards = {blueprints[guard].path: guard for guard in self._engine.tree.guards}
        return [
            Verdict(
                blueprint.path.removesuffix(":guard"),
                f"{key_of(Path(blueprint.where.source))}:{blueprint.where.line}",
                *(self._seen.get(guard) or ("not reached", tests_of(guard, self._engine.board))),
                guard.changed_at,
                guard.cause,
            )
            for blueprint in self._engine.mission.tree.walk()
            if (guard := guards.get(blueprint.path))
        ]

    def _decide(self, guard: Guard, decide: Callable[[], Status | None]) -> Status | None:
        if not self.is_watching:
            return decide()
        tests, status = tests_of(guard, self._engine.board), decide()
        is_latched = guard.when and not tests[0].holds
        state = "shut" if status is not None else "latched" if is_latched else "open"
        self._seen[guard] = state, tests
        return status


def tests_of(guard: Guard, board: Blackboard) -> tuple[Test, ...]:
    """Its rules, with the values that they read just now."""
    return tuple(_test(key, bound, board) for key, bound in guard.clauses.items())


def _test(key: str, bound: BoundClause, board: Blackboard) -> Test:
    holds = None if bound.test() is None else bool(bound.holds())
    return Test(key, str(bound.clause), holds, bound.clause.test.explain(board), bound.true_for)


def deciders(one: list[Verdict], other: list[Verdict]) -> list[tuple[Verdict | None, ...]]:
    """The guards that were open in one tree and shut in the other, or that only one has open."""
    ones, others = ({each.path: each for each in side} for side in (one, other))
    pairs = [(ones.get(path), others.get(path)) for path in ones | others]
    # A guard that one tree never reached is an effect, not a cause.
    return [
        pair
        for pair in pairs
        if sum(each.is_open for each in pair if each) == 1
        and all(each.state != "not reached" for each in pair if each)
    ]
