"""Compiles a scenario's `expect` entries, checking their names against the mission."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

from drivetree.behaviours.components.component import readable_fields
from drivetree.behaviours.expressions.expression import (
    Expression,
    ExpressionError,
    Kind,
    parse_expression,
)
from drivetree.hal.sim.expectations import Expectation
from drivetree.hal.sim.registry import simulator_of
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.faults import Fault, Faults, InputError, Where, quote, refuse, unknown
from drivetree.world.units import DURATION


@dataclass(frozen=True)
class CompiledExpectation:
    """An expectation that is ready to monitor: a trigger, a time window and a test."""

    text: str
    where: Where
    trigger: Expression | tuple[float, ...]
    """A condition, which triggers each time it becomes true; or the times of a timeline event."""
    after: str
    duration: float
    """Seconds from each trigger: the deadline, or for how long an invariant must hold."""
    test: Expression | None = None
    invariant: bool | None = None
    """The value that `test` must keep, for `always` and `never`. None if it must become true."""
    outcome: str | None = None
    because: str = ""


def compile_expectations(
    scenario: BaseScenario, tree: Blueprint, kinds: Mapping[str, Kind], params: Mapping[str, str]
) -> tuple[CompiledExpectation, ...]:
    if not scenario.expect:
        return ()
    compiler, faults, compiled = _Compiler(scenario, tree, kinds, params), Faults(), []
    for written in scenario.expect:
        with faults.caught():
            compiled.append(compiler.compile(written))
    faults.raise_any()
    return tuple(compiled)


class _Compiler:
    """Resolves the events, modes and expressions that expectations name."""

    def __init__(
        self,
        scenario: BaseScenario,
        tree: Blueprint,
        kinds: Mapping[str, Kind],
        params: Mapping[str, str],
    ) -> None:
        truth = simulator_of(scenario).truth
        self._kinds = {**kinds, **{f"truth.{n}": k for n, k in readable_fields(truth).items()}}
        self._kinds |= {
            name.replace("command", "truth.outputs", 1): kind
            for name, kind in kinds.items()
            if name.startswith("command.") and name.count(".") == 2
        }
        self._params = params
        self._events = sorted((each.at, each.name) for each in scenario.timeline if each.name)
        self._modes = {node.mode for node in tree.walk()}

    def compile(self, written: Expectation) -> CompiledExpectation:
        key, duration = written.kind, written.within or written.lasting
        where, test, value = written.where_of(key), None, getattr(written, key)
        if key == "mode":
            if value not in self._modes:
                raise refuse(where, unknown("mode", value, self._modes))
            test = self._condition(f'mission.mode == "{value}"', where)
        elif key not in ("arrives", "ends"):
            test = self._condition(value, where)
        words = [{"mode": f"in {value}", "arrives": "arrives"}.get(key, f"{key} {value}")]
        if key == "ends":
            words = [f"ends in {value}" + (f" ({written.because})" if written.because else "")]
        if duration:
            words.append(f"{'within' if written.within else 'for'} {DURATION.show(duration)}")
        if written.after is not None:
            words.append(f"{'of' if written.within else 'after'} {written.after}")
        return CompiledExpectation(
            " ".join(words),
            where,
            self._trigger(written.after, written.where_of("after")),
            written.after or "the start",
            duration or inf,
            test,
            {"always": True, "never": False}.get(key),
            "success" if written.arrives else written.ends,
            written.because or "",
        )

    def _trigger(self, after: str | None, where: Where) -> Expression | tuple[float, ...]:
        if after is None:
            return (0.0,)
        if times := tuple(at for at, name in self._events if name == after):
            return times
        if "." in after or "$" in after:
            return self._condition(after, where)
        advice = "" if self._events else "; give an event of the timeline a 'name'"
        raise refuse(where, unknown("event", after, (name for _, name in self._events)) + advice)

    def _condition(self, text: str, where: Where) -> Expression:
        try:
            condition = parse_expression(text, self._kinds, self._params, bool)
        except ExpressionError as error:
            raise InputError(*(Fault(where, each) for each in error.messages)) from None
        if condition.constant is not None or not condition.names:
            raise refuse(where, f"{quote(text)} is the same whatever happens, so it tests nothing")
        return condition
