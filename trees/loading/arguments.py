"""Reading what a node is given: its parameters, and the clauses of its guard."""

import re
from collections.abc import Collection
from typing import Annotated, Any

from pydantic import Field

from drivetree.behaviours.components.catalogue import section_specs
from drivetree.behaviours.computed import Destination
from drivetree.behaviours.control.guard import Clause
from drivetree.behaviours.expressions.expression import (
    Expression,
    ExpressionError,
    Kind,
    ListOf,
    constant_expression,
    describe_kind,
    parse_expression,
)
from drivetree.behaviours.expressions.kinds import same_kind
from drivetree.behaviours.expressions.quoting import quotation
from drivetree.behaviours.leaves.basic import Assignments, Fail, OutputValues, Report, Succeed
from drivetree.behaviours.leaves.run_program import CommandLine
from drivetree.behaviours.node import Leaf
from drivetree.hal.channels.fields import Field as ChannelField
from drivetree.hal.interface import PAYLOAD
from drivetree.hal.robot import Robot
from drivetree.trees.loading.computed import (
    destination,
    reads_blackboard,
    value_kind,
    variable_kind,
)
from drivetree.trees.loading.nodes.kinds import NodeKind
from drivetree.trees.loading.parameters.scope import Quoting, Scope
from drivetree.trees.loading.parameters.variables import DeclaredVariables, read_list
from drivetree.trees.loading.programs import Programs
from drivetree.world.faults import Fault, Faults, InputError, Where, refuse, unknown
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.files.models import Model, validate
from drivetree.world.units import Duration

_SECTION = re.compile(r"\b([a-z]\w*)\.[a-z]")
_DOTTED = re.compile(r"\w+(\.\w+)+")
_NUMBER_AND_UNIT = re.compile(r"[-+−]?[0-9.]+ *[^\s$]*")
_NAMED = re.compile(r"(\$|\bvars\.)(\w+)")


class TimedTest(Model):
    """A test that must have been true for a time."""

    test: str
    """A true-or-false expression."""
    hold: Annotated[Duration, Field(ge=0, alias="for")] = 0.0
    """For how long, without a break."""


class ArgumentReader:
    """Reads parameters and guards, against the names that this robot's blackboard has."""

    def __init__(
        self, variables: DeclaredVariables, robot: Robot | InputError, programs: Programs
    ) -> None:
        """For a faulty robot, give its error. A name that it may declare then raises that."""
        self._declared, self._variables, self._programs = variables, variables.kinds, programs
        self._broken = variables.broken
        self._robot = robot
        self.sections = section_specs(robot if isinstance(robot, Robot) else None)
        self.kinds = {
            f"{section}.{name}": kind
            for section, spec in self.sections.items()
            for name, kind in spec.kinds.items()
        }
        self.kinds.update((f"vars.{name}", kind) for name, kind in variables.kinds.items())

    def hand_down(self, value: Value, scope: Scope) -> Value:
        """A subtree's argument. In an expression, each `$name` stays one operand."""

        def as_expression(text: Text) -> str | None:
            try:
                expression = parse_expression(text, self.kinds, scope.texts)
            except ExpressionError:
                return None
            if isinstance(expression.constant, bool):
                return str(expression.constant).lower()
            return expression.text if expression.names else None

        return scope.substitute(value, as_expression, self.kinds)

    def clause(self, value: Value, scope: Scope, where: Where) -> Clause:
        if isinstance(value, Text) and isinstance(scope.resolve(value), Pairs):
            value = scope.resolve(value)
        if not isinstance(value, Pairs):
            return Clause(self.expression(value, scope, where, bool))
        faults = Faults()
        with faults.caught():
            times = {key: scope.substitute(each) for key, each in value.items() if key != "test"}
            hold = validate(TimedTest, Pairs(value | times, value.where), where).hold
        with faults.caught():
            if isinstance(value.get("test"), Text):
                test = self.expression(value["test"], scope, where, bool)
        faults.raise_any()
        return Clause(test, hold)

    def parameters(
        self, kind: NodeKind, given: Pairs, scope: Scope, only: Collection[str] = ()
    ) -> dict[str, Any]:
        """The checked value of each of the node's parameters, or `only` of some."""
        left_out = [name for name in kind.declared if only and name not in only]
        faults = Faults()
        plain, read = Pairs({}, given.where), dict[str, Any]()
        defaults = {
            name: Text(each.default, given.where)
            for name, (hint, each) in kind.declared.items()
            if hint is Expression and isinstance(each.default, str)
        }
        for name, value in (defaults | given).items():
            if name in left_out:
                continue
            hint, where = kind.declared.get(name, (None,))[0], given.where_of(name)
            read[name] = None
            with faults.caught():
                if hint is Expression:
                    read[name] = self.expression(value, scope, where, bool)
                elif hint is Assignments:
                    read[name] = self._assignments(value, scope, where)
                elif hint is OutputValues:
                    read[name] = self._output_values(value, scope, where)
                elif hint is CommandLine:
                    read[name] = self._programs.read(value, scope, where, self.kinds)
                elif hint and (computed := self._computed(kind, name, value, scope, where)):
                    read[name] = computed
                else:
                    plain[name] = scope.substitute(value)
                    del read[name]
        with faults.caught():
            model = kind.model(without=[*read, *left_out])
            read.update(validate(model, plain, given.where, noun="parameter"))
        faults.raise_any()
        return read

    def into(self, kind: NodeKind, name: Value, scope: Scope, where: Where) -> Destination:
        return destination(kind, scope.substitute(name), where, self._variables)

    def declare(self, name: str, kind: Kind, where: Where) -> Kind:
        """Add a variable, unless there is one of that name. Returns the variable's kind."""
        if name not in self._variables:
            self._declared.declare(name, kind, where)
            self.kinds[f"vars.{name}"] = kind
        return self._variables[name]

    def list_named(self, name: Value, where: Where) -> Expression:
        lists = {key: kind for key, kind in self.kinds.items() if isinstance(kind, ListOf)}
        if not isinstance(name, Text) or name not in lists:
            raise refuse(
                where, f"expected a list such as [1 m, 2 m]; {unknown('list', name, lists)}"
            )
        return parse_expression(name, self.kinds, expected=lists[name])

    def _computed(
        self, kind: NodeKind, name: str, value: Value, scope: Scope, where: Where
    ) -> Expression | None:
        """The parameter as an expression, if it is a leaf's and reads the blackboard."""
        if not (issubclass(kind.cls, Leaf) and isinstance(value, Text)):
            return None
        text, wanted = (
            scope.substitute(value, fields=self.kinds),
            value_kind(kind.declared[name][0]),
        )
        if not isinstance(text, Text):
            return None
        if not (isinstance(text, Quoting) or (wanted and reads_blackboard(text, self.sections))):
            return None
        if kind.cls._fixed == "all" or name in kind.cls._fixed:
            raise refuse(
                where, f"'{kind.name}' needs its '{name}' before the run, as a plain value"
            )
        if not isinstance(text, Quoting):
            return self.expression(value, scope, where, wanted)
        if wanted:
            return self.expression(Text("".join(text.parts), where), scope, where, wanted)
        return quotation(
            [text.parts],
            self.kinds,
            is_list=False,
            is_exact=kind.cls not in (Report, Succeed, Fail),
        )

    def _assignments(self, value: Value, scope: Scope, where: Where) -> dict[str, Expression]:
        if not isinstance(value, Pairs) or not value:
            raise refuse(where, "expected variables and their values, such as {laps: 0}")
        faults, assignments = Faults(), {}
        for name, formula in value.items():
            with faults.caught():
                if name in self._broken:
                    raise InputError(*self._broken[name].faults)
                at = value.where_of(name)
                kind = variable_kind(name, at, self._variables)
                assignments[str(name)] = self.formula(formula, scope, at, kind)
        faults.raise_any()
        return assignments

    def _output_values(self, value: Value, scope: Scope, where: Where) -> dict[str, Expression]:
        if not isinstance(value, Pairs) or not value:
            raise refuse(where, "expected outputs and their values, such as {blade.power: 80 %}")
        if isinstance(self._robot, InputError):
            raise InputError(*self._robot.faults)
        outputs = {**self._robot.outputs}
        if "payload" in self._robot.sensors:
            outputs["payload"] = PAYLOAD
        fields = {
            f"{k}.{name}": f for k, each in outputs.items() for name, f in each.fields.items()
        }
        faults, values = Faults(), {}
        for name, formula in value.items():
            with faults.caught():
                at = value.where_of(name)
                if name not in fields:
                    advice = "" if fields else "; declare it under outputs in the robot file"
                    raise refuse(at, unknown("output field", name, fields) + advice)
                values[str(name)] = self._output_value(fields[name], name, formula, scope, at)
        faults.raise_any()
        return values

    def _output_value(
        self, field: ChannelField, name: str, formula: Value, scope: Scope, where: Where
    ) -> Expression:
        """A plain value is read as the robot file's is. Anything else is an expression."""
        kind = bool if field.type == "truth" else self.kinds[f"command.{name}"]
        if isinstance(formula, Text) and not formula.quoted and _DOTTED.fullmatch(formula):
            section = f"{formula.partition('.')[0]}."
            if any(each.startswith(section) for each in self.kinds):  # Even if it is misspelt.
                return self.expression(formula, scope, where, kind)
        try:
            if field.type != "text":
                written = scope.substitute(formula)
                return constant_expression(field.read(written), kind)
        except ValueError as error:
            if not isinstance(formula, Text) or _NUMBER_AND_UNIT.fullmatch(formula):
                raise refuse(where, f"{name}: {error}") from None
        return self.formula(formula, scope, where, kind)

    def formula(self, formula: Value, scope: Scope, where: Where, kind: Kind) -> Expression:
        if isinstance(kind, ListOf) and isinstance(listed := scope.substitute(formula), Items):
            values, found = read_list(listed) if listed else ((), kind)
            if not same_kind(found, kind):
                raise refuse(where, f"expected {describe_kind(kind)}")
            return constant_expression(values, kind)
        if kind is str and isinstance(formula, Text) and self._is_plain_text(formula):
            formula = Text(f"'{formula}'" if '"' in formula else f'"{formula}"', where)
        return self.expression(formula, scope, where, kind)

    def _is_plain_text(self, text: str) -> bool:
        """YAML has eaten the quotes of `phase: "survey"`, so text needs none there."""
        return text not in self.kinds and not text.startswith(("$", "vars.", '"', "'"))

    def expression(self, value: Value, scope: Scope, where: Where, kind: Kind | None) -> Expression:
        if not isinstance(value, Text):
            raise refuse(where, "expected an expression, such as wind.speed > 20 m/s")
        scope.budget.spend(value)
        for prefix, name in _NAMED.findall(value):
            if cause := (scope.broken if prefix == "$" else self._broken).get(name):
                raise InputError(*cause.faults)
        try:
            return parse_expression(value, self.kinds, scope.texts, kind)
        except ExpressionError as error:
            is_foreign = any(name not in self.sections for name in _SECTION.findall(value))
            if isinstance(self._robot, InputError) and is_foreign:
                raise InputError(*self._robot.faults) from None
            raise InputError(*(Fault(value.where, each) for each in error.messages)) from None
