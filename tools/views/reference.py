"""What a mission can name, gathered from the declarations: nodes, modes and the blackboard."""

import inspect
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from drivetree.behaviours.components.catalogue import SectionSpec, section_specs
from drivetree.behaviours.components.component import Section, kind_of, readable_fields
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.behaviours.control.choices import Cases, Formula, ItemList, ItemName
from drivetree.behaviours.expressions.expression import Expression, describe_kind, parse_literal
from drivetree.behaviours.leaves.basic import Assignments, OutputValues
from drivetree.behaviours.leaves.run_program import CommandLine
from drivetree.behaviours.node import Param
from drivetree.hal.channels.channel import SHIPPED_SAMPLES, Channel, Output, Sensor
from drivetree.hal.robot import Robot
from drivetree.tools.views.drawing import written
from drivetree.trees.loading.nodes.kinds import NodeKind
from drivetree.trees.loading.parameters.scope import read_declaration
from drivetree.trees.loading.subtrees import SHIPPED_MODES, SubtreeFile
from drivetree.world.docstrings import attribute_docs
from drivetree.world.files.models import load_model
from drivetree.world.units import DURATION, units_by_kind

_GROUPS = {"composite": "Composites", "decorator": "Decorators", "leaf": "Leaves"}
_LIMITS = {"gt": "above", "ge": "at least", "le": "at most"}
_TYPES = {
    int: "a whole number",
    float: "a plain number",
    Expression: "an expression",
    Assignments: "variables and their values",
    OutputValues: "outputs' fields and their values",
    Any: "any value",
    Formula: "an expression",
    Cases: "values and their nodes",
    ItemName: "a name",
    ItemList: "a list",
    CommandLine: "text, or a list of words",
}
_HOLDS = {"stop": "under STOP", "reflex": "during a reflex", "hang": "while a tick hangs"}
_PARAMETER = ("Parameter", "Type", "Default", "Meaning")


class Entry(NamedTuple):
    """One node, mode, section or channel in the reference: its description and a table."""

    group: str
    name: str
    doc: str
    needs: tuple[str, ...]
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]


def entries(catalogue: Mapping[str, NodeKind], robot: Robot | None = None) -> list[Entry]:
    channels = (*robot.sensors.values(), *robot.outputs.values()) if robot else ()
    return [
        *(
            _node(name, kind)
            for family in _GROUPS
            for name, kind in sorted(catalogue.items())
            if kind.family == family
        ),
        *map(_mode, sorted(SHIPPED_MODES.glob("*.yaml"))),
        *(_section(name, spec) for name, spec in section_specs(None).items()),
        *(_channel(each) for each in channels if not getattr(each, "is_shipped", False)),
        _units(),
    ]


def _node(name: str, kind: NodeKind) -> Entry:
    rows: list[tuple[str, ...]] = [
        (key, _type(hint) + _limits(hint, each), _default(each.default, hint), each.doc)
        for key, (hint, each) in kind.declared.items()
    ]
    needs = getattr(kind.cls, "needs", ())
    return Entry(_GROUPS[kind.family], name, kind.doc, needs, _PARAMETER, rows)


def _type(hint: Any) -> str:
    origin, arguments, kind = get_origin(hint), get_args(hint), kind_of(hint)
    if origin in (Union, UnionType):
        return " or ".join(_type(each) for each in arguments if each is not NoneType)
    if origin is Literal:
        return " or ".join(map(str, arguments))
    if origin is list:
        return f"a list, each {_type(arguments[0])}"
    if origin is None and hint in _TYPES:
        return _TYPES[hint]
    if kind is not None:
        return describe_kind(kind)
    return _type(arguments[0]) if origin is Annotated else getattr(hint, "__name__", str(hint))


def _limits(hint: Any, declared: Param) -> str:
    return "".join(f", {_LIMITS[key]} {written(x, hint)}" for key, x in declared.limits.items())


def _default(value: object, hint: Any = None) -> str:
    return (
        "required" if value is ... else "none" if value in (None, "", []) else written(value, hint)
    )


def _mode(path: Path) -> Entry:
    """A mode's opening comment is its description."""
    lines = path.read_text(encoding="utf-8").splitlines()
    doc = " ".join(line.lstrip("# ") for line in takewhile(lambda line: line[:1] == "#", lines))
    params, rows = load_model(SubtreeFile, path).params, list[tuple[str, ...]]()
    for name in params:
        declared = read_declaration(params[name], params.where_of(name))
        default = declared.default if "default" in declared.model_fields_set else ...
        kind = describe_kind(parse_literal(default)[1]) if isinstance(default, str) else "any value"
        remark = lines[params.where_of_key(name).line - 1].partition(" # ")[2]
        choices = " or ".join(declared.one_of or ())
        rows.append((name, choices or kind, _default(default), declared.doc or remark))
    return Entry("Modes", path.stem, doc, (), _PARAMETER, rows)


def _section(name: str, spec: SectionSpec) -> Entry:
    docs, doc = attribute_docs(spec.cls), spec.cls.__doc__ or ""
    if channel := spec.channel:
        channel = channel.documented(SHIPPED_SAMPLES[name])
        docs |= {key: field.doc for key, field in channel.fields.items()}
        doc = doc if spec.cls not in (Section, SensorSection) else channel.doc
    rows: list[tuple[str, ...]] = [
        (f"{name}.{field}", describe_kind(kind), docs.get(field, ""))
        for field, kind in spec.kinds.items()
    ]
    columns = ("Field", "Type", "Meaning")
    return Entry("Blackboard", name, inspect.cleandoc(doc), spec.needs, columns, rows)


def _channel(channel: Channel) -> Entry:
    """One of the robot's own sensors or outputs."""
    name, first = channel.name, next(iter(channel.fields))
    rows: list[tuple[str, ...]] = [
        (f"{name}.{key}", each.describe(), each.unit, each.show(each.default), each.doc)
        for key, each in channel.fields.items()
    ]
    if isinstance(channel, Output):
        holds = [words for hold, words in _HOLDS.items() if hold not in channel.keep_through]
        group, value = "The robot's own outputs", "Safe value"
        usage = (
            f"An output. Set it with `output: {{{name}.{first}: VALUE}}`. Expressions read what "
            f"the tree asks as `command.{name}.{first}`. It is sent its safe values "
            f"{', '.join(['when no leaf asks', *holds])} and after an error."
        )
    else:
        assert isinstance(channel, Sensor)
        group, value = "The robot's own sensors", "Default"
        usage = (
            f"A sensor. Its fields are unknown {DURATION.show(channel.stale_after)} after its last "
            "sample. A fake or simulated one reads the defaults, until it is told otherwise."
        )
        for key, plausible in channel.plausible.items():
            usage += f" Plausible `{key}`: {plausible.describe() or 'anything'}."
        docs = attribute_docs(SensorSection)
        for key, kind in readable_fields(SensorSection).items():
            unit = getattr(kind, "unit", "")
            rows.append((f"{name}.{key}", describe_kind(kind), unit, "", docs[key]))
    doc = f"{inspect.cleandoc(channel.doc)}\n\n{usage}"
    return Entry(group, name, doc, (), ("Field", "Type", "Unit", value, "Meaning"), rows)


def _units() -> Entry:
    rows: list[tuple[str, ...]] = [(k, ", ".join(units)) for k, units in units_by_kind().items()]
    doc = "Write a number, then a unit. Units combine with `/` and exponents, as in `umol/m2/s`."
    return Entry("Quantities", "units", doc, (), ("Type", "Units"), rows)
