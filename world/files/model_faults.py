"""Turning pydantic's errors into faults, at the right line and in words for a file's author."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from drivetree.world.faults import MAX_FAULTS, Fault, Where, at_most, quote, unknown
from drivetree.world.files.documents import Pairs
from drivetree.world.units import Dimension

NEWER_VERSION = "newer_version"

Steps = tuple[str | int, ...]

_EXPECTED = {
    "bool": "yes or no",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "string": "text",
    **dict.fromkeys(("list", "tuple", "set", "frozen"), "a list"),
    **dict.fromkeys(("dict", "model", "dataclass", "mapping"), "a mapping (key: value)"),
}
_BOUNDS = {
    "greater_than": "more than",
    "greater_than_equal": "at least",
    "less_than": "less than",
    "less_than_equal": "at most",
}


def steps_to(value: Any, error: ErrorDetails) -> Steps:
    """The keys and indices that lead to an error, without pydantic's labels for union members."""
    steps = []
    for step in error["loc"]:
        is_key = isinstance(value, Mapping) and step in value
        if is_key or (isinstance(value, list | tuple) and step in range(len(value))):
            steps.append(step)
            value = value[step]
    return tuple(steps)


def explain(
    errors: list[ErrorDetails], model: type[BaseModel], value: object, where: Where, noun: str
) -> list[Fault]:
    # The rest of a newer file cannot be judged.
    errors = [error for error in errors if error["type"] == NEWER_VERSION] or errors
    located = [(steps_to(value, error), error) for error in errors[: MAX_FAULTS + 1]]
    meant = {
        (*steps[:-1], match)
        for steps, error in located
        if error["type"] == "extra_forbidden"
        for match in get_close_matches(str(steps[-1])[:80].lower(), _keys(model, steps[:-1]), n=1)
    }
    # Of a union's members, speak only of those that the value has the shape of.
    entered = {
        steps[:length]
        for steps, error in located
        for length in range(len(steps) + (not error["type"].endswith("_type")))
    }
    faults = []
    for steps, error in located:
        kind = error["type"]
        if kind.endswith("_type") and steps in entered:
            continue
        if kind == "missing" and (*steps, error["loc"][-1]) in meant:
            continue
        # pydantic counts only the items that passed.
        if kind == "too_short" and len(error["input"]) >= error["ctx"]["min_length"]:
            continue
        faults.append(
            Fault(_where(value, steps, error, where), _message(error, model, steps, noun))
        )
    return at_most(sorted(dict.fromkeys(faults), key=lambda fault: fault.where))


def _where(value: Any, steps: Steps, error: ErrorDetails, where: Where) -> Where:
    parent = None
    for step in steps:
        parent, value = value, value[step]
        if isinstance(parent, Pairs):
            where = parent.where_of(str(step))
        else:
            where = getattr(value, "where", where)
    about_key = error["type"] == "extra_forbidden" or error["loc"][-1:] == ("[key]",)
    if isinstance(parent, Pairs) and (about_key or isinstance(value, dict | list)):
        return parent.where_of_key(str(steps[-1]))
    return where


def _message(error: ErrorDetails, model: type[BaseModel], steps: Steps, noun: str) -> str:
    kind = error["type"]
    inside = f" in {_dotted(steps[:-1])}" if steps[:-1] else ""
    if kind == "extra_forbidden":
        return _unknown_key(noun, steps[-1], _keys(model, steps[:-1]), inside)
    if error["loc"][-1:] == ("[key]",) and kind in ("literal_error", "enum"):
        return _unknown_key(noun, steps[-1], _choices(error), inside)
    if kind == "missing" and error["loc"] == ("version",):
        return f"missing {noun} 'version'; start the file with 'version: 1'"
    if kind == "missing" and isinstance(error["loc"][-1], str):
        return f"missing {noun} '{_dotted((*steps, error['loc'][-1]))}'"
    problem = _problem(error, model, steps)
    return f"{_dotted(steps)}: {problem}" if steps else problem


def _unknown_key(noun: str, key: object, known: list[str], inside: str) -> str:
    head = f"unknown {noun} {quote(key)}"
    return head + inside + unknown(noun, key, known).removeprefix(head)


def _problem(error: ErrorDetails, model: type[BaseModel], steps: Steps) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if kind in ("value_error", "assertion_error"):
        return str(context["error"])
    if kind in ("literal_error", "enum"):
        if isinstance(given, str):
            return unknown("value", given, _choices(error))
        return f"expected {context['expected']}, not {_described(given)}"
    if kind == "union_tag_invalid":
        return unknown("kind", context["tag"], re.findall("'(.*?)'", context["expected_tags"]))
    if kind in _BOUNDS:
        (bound,) = context.values()
        units = [part for part in _types_at(model, steps) if isinstance(part, Dimension)]
        return f"must be {_BOUNDS[kind]} {units[0].show(float(bound)) if units else bound}"
    if kind == "missing":
        return "the list has too few items"
    if kind == "too_short":
        return f"too few items: it needs at least {context['min_length']}"
    if kind == "too_long":
        return f"too many items: it takes at most {context['max_length']}"
    expected = _EXPECTED.get(kind.split("_")[0])
    if expected and kind.endswith(("_type", "_parsing", "_number", "_from_float")):
        return f"expected {expected}, not {_described(given)}"
    return re.sub(r"^(Input|String|Value) should", "must", error["msg"])


def _described(value: object) -> str:
    if value is None:
        return "an empty value"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    return quote(value)


def _dotted(steps: Steps) -> str:
    parts = (f"[{step}]" if isinstance(step, int) else f".{quote(step)[1:-1]}" for step in steps)
    return "".join(parts).removeprefix(".")


def _choices(error: ErrorDetails) -> list[str]:
    return [choice.strip("'") for choice in re.split(", | or ", error["ctx"]["expected"])]


def _keys(model: type[BaseModel], steps: Steps) -> list[str]:
    return [key for part in _types_at(model, steps) for key in _fields(part)]


def _fields(annotation: Any) -> dict[str, list[Any]]:
    if not (isinstance(annotation, type) and hasattr(annotation, "model_fields")):
        return {}
    return {
        field.alias or name: [field.annotation, *field.metadata]
        for name, field in annotation.model_fields.items()
    }


def _types_at(model: type[BaseModel], steps: Steps) -> list[Any]:
    """Every type and annotation declared for the value that `steps` lead to."""
    found: list[Any] = [model]
    for step in steps:
        inner = [_fields(part).get(str(step), get_args(part)) for part in found]
        found = [member for parts in inner for member in _members(parts)]
    return found


def _members(annotations: Sequence[Any]) -> Iterator[Any]:
    for annotation in annotations:
        if get_origin(annotation) in (Annotated, Union, UnionType):
            yield from _members(get_args(annotation))
        else:
            yield annotation
