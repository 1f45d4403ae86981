"""JSON Schemas of users' files, from the declarations that the loader checks them with."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from drivetree.behaviours.control.choices import Switch
from drivetree.behaviours.control.dispatchers import Recovery
from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.leaves.basic import EXPRESSION_MAPS, Assignments, OutputValues
from drivetree.behaviours.node import Leaf
from drivetree.hal.channels import channel
from drivetree.hal.channels.fields import Field
from drivetree.hal.devices.registry import SHIPPED, shipped_driver
from drivetree.hal.robot import Robot
from drivetree.hal.robot_file import REMOVED, SHIPPED_ROBOTS
from drivetree.hal.sim.registry import SIMULATORS, simulator_named
from drivetree.trees.loading.arguments import TimedTest
from drivetree.trees.loading.computed import value_kind
from drivetree.trees.loading.mission_file import MissionFile
from drivetree.trees.loading.nodes.kinds import NodeKind
from drivetree.trees.loading.parameters.scope import NAME
from drivetree.trees.loading.subtrees import SubtreeFile
from drivetree.world.routes.reading import RouteOptions
from drivetree.world.survey.reading import SurveyOptions
from drivetree.world.units import NUMERAL, TRUTHS

Schema = dict[str, Any]

_NODE: Schema = {"$ref": "#/$defs/node"}
_SCALAR = {"type": ["string", "number", "boolean"]}
_WHOLE_REFERENCE: Schema = {"type": "string", "pattern": rf"^\${NAME.pattern}$"}
_HOLDS_REFERENCE = {"type": "string", "pattern": rf"\${NAME.pattern}"}
_READS_FIELD = {"type": "string", "pattern": r"[A-Za-z_]\.[A-Za-z_]"}
_QUANTITY = {"pattern": rf"^{NUMERAL} *[^\s$.]*$"}
_ANY_OUTPUT = {"additionalProperties": {"type": [*_SCALAR["type"], "array"]}}
_SAFETY = "It may act in place of a higher mode that has given up."
_POINT = {"type": ["array", "object"], "minItems": 2, "maxItems": 2, "minProperties": 2}


class _AsWritten(GenerateJsonSchema):
    """Makes schemas of values as a file writes them, where the loader reads scalars as text."""

    def default_schema(self, schema: Any) -> Schema:
        # A default is held in SI units, which is not how a file may write it.
        return self.generate_inner(schema["schema"])

    def str_schema(self, schema: Any) -> Schema:
        return super().str_schema(schema) | _SCALAR

    def bool_schema(self, schema: Any) -> Schema:
        return {"enum": [True, False, *TRUTHS]}

    def model_schema(self, schema: Any) -> Schema:
        found = super().model_schema(schema)
        return found if found.get("required") else found | {"type": ["object", "null"]}

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> Schema:
        return {}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def file_schema(kind: str, catalogue: Mapping[str, NodeKind], robot: Robot | None = None) -> Schema:
    """With a `robot`, it knows which fields `output` and `reads` may name."""
    definitions: Schema = {}
    if kind == "robot":
        schema = _robot(robot, definitions)
    elif kind == "scenario":
        schema = {"anyOf": [_scenario(name, robot, definitions) for name in SIMULATORS]}
    else:
        definitions["node"] = _node(catalogue, robot, definitions)
        schema = _model(SubtreeFile, definitions)
        schema["properties"]["tree"] |= _NODE
    if kind == "mission":
        subtree, schema = schema, _model(MissionFile, definitions)
        properties = schema["properties"]
        properties["tree"] |= _NODE
        properties["afterwards"] |= _NODE
        properties["subtrees"] |= {"additionalProperties": subtree}
        properties["variables"] |= _ANY_OUTPUT
        route: Schema = {"type": ["string", "array", "object", "null"], "items": _POINT}
        forms = (_model(each, definitions)["properties"] for each in (RouteOptions, SurveyOptions))
        route["properties"] = {key: value for form in forms for key, value in form.items()}
        properties["route"] |= route
        properties["routes"] |= {"additionalProperties": route}
        properties["places"] |= {"additionalProperties": _POINT}
    heading = {"$schema": _AsWritten.schema_dialect, "title": f"drivetree {kind}"}
    return {**heading, **schema, **heading, "$defs": definitions}


def _model(model: type[BaseModel], definitions: Schema) -> Schema:
    schema = model.model_json_schema(schema_generator=_AsWritten)
    for name, definition in schema.pop("$defs", {}).items():
        definitions.setdefault(name, definition)
    return schema


def _scenario(simulator: str, robot: Robot | None, definitions: Schema) -> Schema:
    schema = _model(simulator_named(simulator).scenario_model, definitions)
    schema["properties"]["simulator"] |= {"const": simulator}
    if robot:
        event = _referred(schema["properties"]["timeline"]["items"], definitions)["properties"]
        event["reads"] |= _only_fields(robot.sensors, _value)
        event["dead_sensor"] |= {"enum": [*robot.sensors, None]}
    return schema


def _only_fields(
    channels: Mapping[str, channel.Channel], form: Callable[[Field], Schema]
) -> Schema:
    """A mapping whose keys are these channels' fields, such as `rain.wet`."""
    properties = {
        f"{name}.{key}": form(field) | {"description": field.doc or field.describe()}
        for name, each in channels.items()
        for key, field in each.fields.items()
    }
    return {"properties": properties, "additionalProperties": False}


def _value(field: Field) -> Schema:
    """A value of a channel's field, as a file writes it."""
    number: Any = Annotated[float, field.dimension]
    hints = {"number": number, "list": list[number], "whole": int, "truth": bool, "text": str}
    return TypeAdapter(hints.get(field.type, Any)).json_schema(schema_generator=_AsWritten)


def _value_or_expression(field: Field) -> Schema:
    return {"anyOf": [_or_reference(_value(field)), {"type": "string", "not": _QUANTITY}]}


def _robot(robot: Robot | None, definitions: Schema) -> Schema:
    """A file that extends another may leave out any key."""
    schema = _model(Robot, definitions)
    device: Schema = {"type": "object", "allOf": []}
    for name in SHIPPED:
        settings = _model(shipped_driver(name).settings_model, definitions)
        settings["properties"]["driver"] = {}
        is_named = {"properties": {"driver": {"const": name}}, "required": ["driver"]}
        device["allOf"].append({"if": is_named, "then": settings})
    device["properties"] = {"driver": {"anyOf": [{"enum": [*SHIPPED]}, {"type": "string"}]}}
    schema["properties"]["devices"]["additionalProperties"] = device
    child = _optional(schema, definitions) | {"required": ["version"]}
    for group in ("sensors", "outputs", "devices"):
        entries = child["properties"][group]
        entries["additionalProperties"] = {
            "anyOf": [entries["additionalProperties"], {"const": REMOVED}]
        }
    device["required"] = ["driver"]
    heading = {"description": schema["description"], "allOf": [_fields_rule(robot)]}
    return heading | {"if": {"required": ["extends"]}, "then": child, "else": schema}


def _fields_rule(robot: Robot | None) -> Schema:
    """A channel needs `fields` unless it is shipped, inherited, or declared by a driver.

    If a file has a parent or a driver of the user's own, only the loaded `robot` can tell which.
    """

    def fields_except(sensors: Iterable[str], outputs: Iterable[str], *other: Schema) -> Schema:
        rest = {"anyOf": [{"type": "object", "required": ["fields"]}, *other]}
        groups = {"sensors": (*channel.SHIPPED, *sensors), "outputs": outputs}
        rules = {
            group: {"properties": {name: {} for name in names}, "additionalProperties": rest}
            for group, names in groups.items()
        }
        return {"properties": rules}

    parent = {"enum": [*sorted(path.stem for path in SHIPPED_ROBOTS.glob("*.yaml")), None]}
    devices = {"additionalProperties": {"properties": {"driver": {"enum": [*SHIPPED]}}}}
    return {
        "if": {"properties": {"extends": parent, "devices": devices}},
        "then": fields_except((), ()),
        "else": fields_except(robot.sensors, robot.outputs, {"const": REMOVED}) if robot else {},
    }


def _referred(schema: Schema, definitions: Schema) -> Schema:
    """The definition that a schema's `$ref` names, or an empty one."""
    return definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else {}


def _optional(schema: Schema, definitions: Schema) -> Schema:
    """A copy that requires nothing of the mappings that merge. Lists replace, so stay as strict."""
    found = _referred(schema, definitions) | schema
    found.pop("$ref", None)
    found.pop("required", None)
    for key in found.keys() & {"anyOf", "allOf"}:
        found[key] = [_optional(each, definitions) for each in found[key]]
    for key in found.keys() & {"then", "additionalProperties"}:
        if isinstance(found[key], dict):
            found[key] = _optional(found[key], definitions)
    if named := found.get("properties"):
        found["properties"] = {key: _optional(each, definitions) for key, each in named.items()}
    return found


def _node(catalogue: Mapping[str, NodeKind], robot: Robot | None, definitions: Schema) -> Schema:
    timed = _model(TimedTest, definitions)
    timed["properties"]["for"] = _or_reference(timed["properties"]["for"])
    clause = {"anyOf": [{"type": ["string", "boolean"]}, timed]}
    kinds = {name: _kind(kind, robot, definitions) for name, kind in catalogue.items()}
    kinds["use"] = {"type": "string", "description": "A subtree's name, or its file."}
    mapping = {
        "type": "object",
        "properties": {
            "safety": _or_reference({"enum": [True, False, *TRUTHS], "description": _SAFETY}),
            "into": {"type": "string", "description": "The variable that takes the leaf's result."},
            **kinds,
            "with": {"anyOf": [{"type": ["object", "null"]}, _WHOLE_REFERENCE]},
            "when": clause | {"description": "Run the node only when this holds."},
            "until": clause | {"description": "Run the node until this holds."},
            "name": _SCALAR | {"description": "The node's part of its path."},
            "mode": _SCALAR | {"description": "The drive mode reported while it runs."},
        },
        "additionalProperties": False,
        "oneOf": [{"required": [name]} for name in kinds],
        "dependentRequired": {"with": ["use"]},
    }
    bare = [
        name for name, kind in catalogue.items() if kind.family == "leaf" and not _required(kind)
    ]
    sequence = {"type": "array", "items": _NODE, "minItems": 1}
    return {"anyOf": [mapping, sequence, {"enum": bare}, _WHOLE_REFERENCE]}


def _kind(kind: NodeKind, robot: Robot | None, definitions: Schema) -> Schema:
    """Every form that `forms.split` takes."""
    parameters, required = _parameters(kind, robot, definitions), _required(kind)
    named: Schema = {"type": "object", "properties": parameters, "additionalProperties": False}
    if kind.cls is Switch:
        parameters["cases"] = {"type": "object", "additionalProperties": _NODE}
        forms = [named | {"required": required}]
    elif kind.family != "leaf":
        pair = {"type": "array", "items": _NODE, "minItems": 2, "maxItems": 2}
        body = {"anyOf": [pair, _WHOLE_REFERENCE]} if kind.cls is Recovery else _NODE
        forms = [named | {"properties": parameters | {"do": body}, "required": [*required, "do"]}]
        forms += [_WHOLE_REFERENCE] if required else [body]
    else:
        forms = [named | {"required": required}]
        if not required:
            forms.append({"type": "null"})
        if first := next(iter(parameters), None):
            if kind.declared[first][0] in EXPRESSION_MAPS:
                forms = [parameters[first]]
            elif set(required) <= {first}:
                forms.append({"allOf": [parameters[first], {"not": {"type": "object"}}]})
            else:
                forms.append(_WHOLE_REFERENCE)
    return {"description": kind.doc, "anyOf": forms}


def _parameters(kind: NodeKind, robot: Robot | None, definitions: Schema) -> Schema:
    formulae: Schema = {"type": "object", "minProperties": 1, **_ANY_OUTPUT}
    outputs = _only_fields(robot.outputs, _value_or_expression) if robot else _ANY_OUTPUT
    forms: dict[Any, Schema] = {
        Expression: _SCALAR,
        Assignments: formulae,
        OutputValues: formulae | outputs,
    }
    special = {
        name: forms[hint] | {"description": declared.doc}
        for name, (hint, declared) in kind.declared.items()
        if hint is Expression or hint in EXPRESSION_MAPS
    }
    found = _model(kind.model(without=list(special)), definitions)["properties"] | special
    for name, (hint, each) in kind.declared.items():
        if issubclass(kind.cls, Leaf) and value_kind(hint):
            found[name] = {"description": each.doc, "anyOf": [found[name], _READS_FIELD]}
    return {name: _or_reference(found[name]) for name in kind.declared}


def _required(kind: NodeKind) -> list[str]:
    return [name for name, (_, declared) in kind.declared.items() if declared.default is ...]


def _or_reference(schema: Schema) -> Schema:
    """A `$name` may stand for the value, or for any item within it."""
    inner = dict(schema)
    if isinstance(inner.get("items"), dict):
        inner["items"] = _or_reference(inner["items"])
    for key in inner.keys() & {"prefixItems", "anyOf"}:
        inner[key] = [_or_reference(each) for each in inner[key]]
    return {"description": inner.pop("description", ""), "anyOf": [inner, _HOLDS_REFERENCE]}
