"""Static analysis of a whole tree: unreachable branches, and sensors that the robot lacks."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from py_trees import behaviours, composites, decorators, timers

from drivetree.behaviours.components.catalogue import SectionSpec, section_specs
from drivetree.behaviours.control import decorators as own
from drivetree.behaviours.control.composites import Parallel
from drivetree.behaviours.control.dispatchers import Recovery, ResumingSequence
from drivetree.behaviours.control.gates import Once, RateLimit, Timeout
from drivetree.behaviours.control.guard import Clause, Guard
from drivetree.behaviours.control.interrupts import AtWaypoint, Interrupt
from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.leaves.basic import Condition, StandAside
from drivetree.behaviours.leaves.navigation.waypoints import FollowRoute
from drivetree.behaviours.leaves.send_line import SendLine
from drivetree.behaviours.node import Leaf, Node
from drivetree.hal.instruments import check_text, choose_instrument, instruments_of
from drivetree.hal.robot import Robot
from drivetree.trees.loading.checks.paths import check_paths
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.nodes.kinds import INTO
from drivetree.world.faults import Fault, Faults, Where
from drivetree.world.units import parse_quantity

_THRESHOLD = re.compile(r"(\w+\.\w+) *([<>])(=?) *(.+)")


class Outcomes(NamedTuple):
    """Whether a node can succeed, and whether it can fail. If unknown, both are assumed."""

    success: bool = True
    failure: bool = True


def check_branches(node: Blueprint, faults: Faults) -> None:
    """Report every node beneath `node` that can never run."""
    outcomes_of(node, faults)
    check_paths(node, faults)


def outcomes_of(tree: Blueprint, faults: Faults | None = None) -> dict[Blueprint, Outcomes]:
    known: dict[Blueprint, Outcomes] = {}
    for each in reversed(list(tree.walk())):
        known[each] = _outcomes(each, known, Faults() if faults is None else faults)
    return known


def _outcomes(node: Blueprint, known: Mapping[Blueprint, Outcomes], faults: Faults) -> Outcomes:
    ends = [known[child] for child in node.children]
    cls = node.kind.cls
    if node.is_faulty:
        return Outcomes()
    if issubclass(cls, composites.Selector):
        _report_unreachable(node, [end.failure for end in ends], "never fails", faults)
        _report_shadowed(node, known, faults)
        return Outcomes(any(end.success for end in ends), all(end.failure for end in ends))
    if issubclass(cls, composites.Sequence | ResumingSequence):
        _report_unreachable(node, [end.success for end in ends], "never succeeds", faults)
        return Outcomes(all(end.success for end in ends), any(end.failure for end in ends))
    if cls is Parallel:
        enough = all if node.params["succeed_on"] == "all" else any
        return Outcomes(enough(end.success for end in ends), any(end.failure for end in ends))
    if cls is Recovery:
        _report_unreachable(node, [end.failure for end in ends], "never fails", faults)
        return ends[0]
    if cls is Guard:
        return _guard_outcomes(node, ends[0], faults)
    if cls is Condition and (truth := _constant_value(node.params["test"])) is not None:
        return Outcomes(truth, not truth)
    if issubclass(cls, Leaf):
        values = node.kind.computed(node.params).values()
        may_be_unknown = INTO in node.params or any(getattr(it, "is_exact", True) for it in values)
        return Outcomes(cls.can_succeed, cls.can_fail or may_be_unknown)
    return _decorator_outcomes(node, *ends[0]) if node.kind.family == "decorator" else Outcomes()


def _decorator_outcomes(node: Blueprint, success: bool, failure: bool) -> Outcomes:
    table: dict[type, Outcomes] = {
        **dict.fromkeys((own.Subtree, own.Retry, Once, RateLimit), Outcomes(success, failure)),
        own.Invert: Outcomes(failure, success),
        own.ForceSuccess: Outcomes(success or failure, False),
        own.ForceFailure: Outcomes(False, success or failure),
        own.Forever: Outcomes(False, False),
        own.Repeat: Outcomes(success and node.params.get("times") is not None, failure),
        Timeout: Outcomes(success, True),
        **dict.fromkeys((Interrupt, AtWaypoint), Outcomes(False, True)),
    }
    return table.get(node.kind.cls, Outcomes())


def _guard_outcomes(guard: Blueprint, child: Outcomes, faults: Faults) -> Outcomes:
    when, until = guard.params["when"], guard.params["until"]
    if when is None:
        return Outcomes()
    truth = _constant_value(when.test)
    if truth is False:
        faults.add(guard.where, f"{label_of(guard)} can never run: {when.test.text} is never true")
    return child if truth and not when.hold and until is None else Outcomes(child.success, True)


def _constant_value(test: Expression) -> bool | None:
    """The test's constant value, if any. One that uses a parameter is a switch, not a mistake."""
    return None if test.uses_params or test.constant is None else bool(test.constant)


def _report_unreachable(parent: Blueprint, passes: list[bool], why: str, faults: Faults) -> None:
    if False in passes[:-1]:
        index = passes.index(False)
        blocker = parent.children[index]
        may_give_way = issubclass(parent.kind.cls, composites.Selector) and _may_rest(blocker)
        for dead in parent.children[index + 1 :]:
            if not (dead.is_faulty or (may_give_way and dead.is_safety)):
                cause = f"{label_of(blocker)}, on line {blocker.where.line}, {why}"
                faults.add(dead.where, f"{label_of(dead)} can never run: {cause}")


def _may_rest(node: Blueprint) -> bool:
    return any(each.kind.cls is StandAside for each in node.walk())


def _report_shadowed(
    selector: Blueprint, known: Mapping[Blueprint, Outcomes], faults: Faults
) -> None:
    """Report a guard that an earlier one always pre-empts: `x < 20 %` after `x < 50 %`."""
    earlier: list[Blueprint] = []
    for child in selector.children:
        when = child.params.get("when") if child.kind.cls is Guard else None
        if when is None or child.is_faulty:
            continue
        for other in earlier:
            if _implies(when, other.params["when"]) and not (child.is_safety and _may_rest(other)):
                cause = f"{label_of(other)}, on line {other.where.line}, applies whenever it does"
                faults.add(child.where, f"{label_of(child)} can never run: {cause}; swap them")
                break
        if not known[child.children[0]].failure:
            earlier.append(child)


def _implies(clause: Clause, other: Clause) -> bool:
    if clause.hold < other.hold or clause.test.constant is not None:
        return False
    if clause.test.text == other.test.text:
        return True
    own, others = _threshold(clause.test.text), _threshold(other.test.text)
    return own is not None and others is not None and own[:2] == others[:2] and own >= others


@lru_cache(maxsize=4096)
def _threshold(test: str) -> tuple[str, str, float, bool] | None:
    """Parse `name < limit` into name, operator, and two keys that sort from loose to strict."""
    match = _THRESHOLD.fullmatch(test)
    try:
        limit = parse_quantity(match[4])[0] if match else 0.0
    except ValueError:
        return None
    return match and (match[1], match[2], limit if match[2] == ">" else -limit, not match[3])


def label_of(node: Blueprint) -> str:
    return f"'{(node.children[0] if node.kind.cls is Guard else node).name}'"


def check_needs(tree: Blueprint, robot: Robot, name: str, has_route: bool, faults: Faults) -> None:
    """Report each missing sensor, output or route, at the mission's line that leads to the need."""
    available = {*robot.sensors, *robot.outputs, *(["route"] if has_route else [])}
    sections, reported = section_specs(robot), set[tuple[Where, str]]()
    nodes = list(tree.walk_with_lines())
    drives = any(node.kind.cls is FollowRoute for node, _ in nodes)
    for node, where in nodes:
        for field, need in _needs(node, sections):
            if need == "route" and drives and field:
                continue  # The fields of `route` tell of whichever is driven.
            if need not in available and (where, need) not in reported:
                reported.add((where, need))
                lack = f"a {need} sensor, which the robot '{name}' lacks"
                if need == "route":
                    lack = "a route: give the mission one, or pass --route"
                elif need not in sections:
                    lack = f"a sensor or an output called {need}, which the robot '{name}' lacks"
                who = f"{field}, in '{node.path}'," if field else f"'{node.path}'"
                faults.add(where, f"{who} needs {lack}")
        is_unfit = robot.drive.min_turn_radius and not getattr(node.kind.cls, "suits_cars", True)
        if is_unfit and (where, "") not in reported:
            reported.add((where, ""))
            problem = f"needs a robot that can turn on the spot, but '{name}' steers like a car"
            faults.add(where, f"'{node.path}' {problem}")
        choices = node.kind.cls._needs_one_of if issubclass(node.kind.cls, Node) else ()
        if choices and available.isdisjoint(choices):
            lack = f"a {' or '.join(choices)} sensor, which the robot '{name}' lacks"
            faults.add(where, f"'{node.path}' needs {lack}")
        elif available.intersection(choices) == {"range"} and not robot.beams:
            lack = f"the beams of the range sensor, which the robot '{name}' does not give"
            faults.add(where, f"'{node.path}' needs {lack}")
        if node.kind.cls is SendLine and not node.is_faulty:
            try:
                check_text(getattr(line := node.params["line"], "text", line))
                choose_instrument(instruments_of(robot), node.params["to"])
            except ValueError as error:
                faults.add(where, f"'{node.path}': {error}")


def needs_of(tree: Blueprint, robot: Robot) -> set[str]:
    """The sensors and outputs, and "route", that any node needs."""
    sections = section_specs(robot)
    return {need for node in tree.walk() for _, need in _needs(node, sections)}


def _needs(node: Blueprint, sections: Mapping[str, SectionSpec]) -> Iterator[tuple[str, str]]:
    """Each with the field that is read for it, or "" if the node itself has the need."""
    if issubclass(node.kind.cls, Node):
        is_named = node.kind.cls is FollowRoute and (node.is_faulty or node.params["route"])
        needs = (each for each in node.kind.cls.needs if not (is_named and each == "route"))
        yield from (("", need) for need in needs)
    for name in node.names_read():
        read = sections[name.rpartition(".")[0]].needs
        yield from ((name, need) for need in read)


def stock_warnings(tree: Blueprint) -> Iterator[Fault]:
    for node in tree.walk():
        if issubclass(node.kind.cls, timers.Timer | decorators.Timeout):
            advice = "so it is wrong in a simulation or a test; use 'wait' or 'timeout'"
            yield Fault(node.where, f"py_trees' '{node.name}' reads the wall clock, {advice}")
        elif issubclass(node.kind.cls, behaviours.ProbabilisticBehaviour):
            problem = "ignores the seed, so runs will differ"
            yield Fault(node.where, f"py_trees' '{node.name}' {problem}")
