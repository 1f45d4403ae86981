"""JSON in which every list and object knows its line, and numbers stay as they were written."""

import json
from collections.abc import Callable
from json import scanner
from typing import Any, TypeVar

from drivetree.world.faults import Where, quote, refuse

MAX_DEPTH = 100
MAX_VALUES = 1_000_000
_Child = TypeVar("_Child", "JsonList", "JsonObject")


class JsonList(list[Any]):
    """A JSON array, with its file and line."""

    where: Where


class JsonObject(dict[str, Any]):
    """A JSON object, with its file and line."""

    where: Where

    def list_at(self, key: str) -> JsonList:
        """The list under `key`; an empty one if there is none."""
        return self._child(key, JsonList, "a list")

    def objects_at(self, key: str) -> list["JsonObject"]:
        values = self.list_at(key)
        if not all(isinstance(value, JsonObject) for value in values):
            raise refuse(values.where, f"{quote(key)} must be a list of objects")
        return values

    def object_at(self, key: str) -> "JsonObject":
        """The object under `key`; an empty one if there is none."""
        return self._child(key, JsonObject, "an object")

    def _child(self, key: str, kind: type[_Child], noun: str) -> _Child:
        value = self.get(key)
        if value is None:
            value = kind()
            value.where = self.where
        if not isinstance(value, kind):
            raise refuse(self.where, f"{quote(key)} must be {noun}")
        return value


def parse_json(text: str, source: str) -> object:
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise refuse(Where(source), f"too many JSON values: the limit is {MAX_VALUES}")
    depth, counted, line = 0, 0, 1

    def located(parse: Callable[..., Any], kind: type[JsonList | JsonObject]) -> Any:
        def parse_here(position: tuple[str, int], *arguments: Any) -> tuple[object, int]:
            nonlocal depth, counted, line
            line += text.count("\n", counted, position[1])
            counted = position[1]
            where = Where(source, line)
            depth += 1
            if depth > MAX_DEPTH:
                raise refuse(where, f"nested too deeply: the limit is {MAX_DEPTH} levels")
            content, end = parse(position, *arguments)
            depth -= 1
            value = kind(content)
            value.where = where
            return value, end

        return parse_here

    # Only the library's Python scanner tells where a value starts.
    decoder: Any = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, strict=False
    )
    decoder.parse_array = located(decoder.parse_array, JsonList)
    decoder.parse_object = located(decoder.parse_object, JsonObject)
    decoder.scan_once = scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        raise refuse(Where(source, error.lineno), f"not valid JSON: {error.msg}") from None
