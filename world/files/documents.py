"""YAML documents as text, lists and mappings that know their file and line.

Nothing is typed by its looks. Every scalar stays text until the type declared for it reads it,
so `no`, `1e3`, `010` and `1:30` cannot turn into something that their author did not mean.
"""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import yaml

from drivetree.world.faults import Faults, InputError, Where, quote, refuse
from drivetree.world.files import yaml_syntax
from drivetree.world.files.text import MEGABYTE, read_text, too_large

MAX_BYTES = MEGABYTE
MAX_DEPTH = 100
MAX_VALUES = 200_000
"""The limit on values once aliases are expanded. Each 100 characters of text count as one more."""

_TOO_DEEP = f"nested too deeply: the limit is {MAX_DEPTH} levels"
_NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

Value: TypeAlias = "Text | Items | Pairs | None"


class Text(str):
    """A YAML scalar, with its file and line, and whether it was in quotes."""

    where: Where
    quoted: bool

    def __new__(cls, value: str, where: Where, quoted: bool = False) -> Self:
        text = super().__new__(cls, value)
        text.where = where
        text.quoted = quoted
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.where, self.quoted)


class Items(list[Value]):
    """A YAML list, with its file and line."""

    def __init__(self, iterable: Iterable[Value], where: Where) -> None:
        super().__init__(iterable)
        self.where = where


class Pairs(dict[str, Value]):
    """A YAML mapping, with its file and line. Its keys are `Text`; any equal string finds them."""

    def __init__(
        self, mapping: Mapping[Any, Value] | Iterable[tuple[str, Value]], where: Where
    ) -> None:
        super().__init__(mapping)
        self.where = where

    def where_of(self, key: str) -> Where:
        """The location of a key's value, or else of the key, or else of this mapping."""
        return getattr(self.get(key), "where", None) or self.where_of_key(key)

    def blame(self, key: str) -> Where:
        """The command-line option that gave a key, or else the key's line."""
        option = Where(f"--{key}")
        return option if self.where_of(key) == option else self.where_of_key(key)

    def where_of_key(self, key: str) -> Where:
        return getattr(next((own for own in self if own == key), None), "where", self.where)


def read_yaml(path: Path, faults: Faults | None = None) -> Value:
    return parse_yaml(read_text(path, MAX_BYTES), str(path), faults)


def parse_yaml(text: str, source: str, faults: Faults | None = None) -> Value:
    """The one document in `text`. Duplicate keys go to `faults` if given; the first is kept."""
    if len(text) > MAX_BYTES:
        raise refuse(Where(source), too_large(MAX_BYTES))
    yaml_syntax.check_characters(text, source)
    duplicates = Faults() if faults is None else faults
    try:
        value = _Builder(yaml.parse(text, _LOADER), source, duplicates).document()
    except yaml.MarkedYAMLError as error:
        fault = yaml_syntax.explain(error, text, source)
        # libyaml reads ahead, and can meet its own, higher limit first.
        if "nesting depth" in str(error.problem):
            raise refuse(fault.where, _TOO_DEEP) from None
        raise InputError(fault) from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise refuse(Where(source), "not valid YAML: it holds an impossible character") from None
    if faults is None:
        duplicates.raise_any()
    return value


class _Anchored(NamedTuple):
    """An anchor's value, with the size and depth that each alias of it adds."""

    value: Value
    size: int
    height: int


class _Builder:
    """Builds values from the parser's events, and stops at the first one that passes a limit."""

    def __init__(self, events: Iterator[Any], source: str, duplicates: Faults) -> None:
        self._events = events
        self._source = source
        self._duplicates = duplicates
        self._anchors: dict[str, _Anchored | None] = {}
        self._size = 0
        self._deepest = 0

    def document(self) -> Value:
        found = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), 0)
                if value is None:
                    continue
                if found is not None:
                    raise refuse(self._where(event), "a second document starts here; keep one")
                found = value
        return found

    def _where(self, event: Any) -> Where:
        return Where(self._source, event.start_mark.line + 1)

    def _until(self, end: type[yaml.Event]) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _count(self, size: int, depth: int, where: Where) -> None:
        self._size += size
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise refuse(where, _TOO_DEEP)
        if self._size > MAX_VALUES:
            raise refuse(where, f"too many values: the limit is {MAX_VALUES}, aliases written out")

    def _value(self, event: Any, depth: int) -> Value:
        where = self._where(event)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), depth, where)
        if event.tag is not None:
            tag = quote(event.tag.replace("tag:yaml.org,2002:", "!!"))
            raise refuse(where, f"tags such as {tag} are not read; quote text that starts with '!'")
        if event.anchor is None:
            return self._content(event, depth, where)
        size_before, deepest_before = self._size, self._deepest
        self._anchors[event.anchor], self._deepest = None, depth
        value = self._content(event, depth, where)
        size, height = self._size - size_before, self._deepest - depth
        self._anchors[event.anchor] = _Anchored(value, size, height)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _alias(self, name: str, depth: int, where: Where) -> Value:
        alias = quote(f"*{name}")
        if name not in self._anchors:
            raise refuse(
                where, f"the alias {alias} has no anchor above it; quote text that starts with '*'"
            )
        anchored = self._anchors[name]
        if anchored is None:
            raise refuse(where, f"the alias {alias} is recursive: it stands inside its own anchor")
        self._count(anchored.size, depth + anchored.height, where)
        return anchored.value

    def _content(self, event: Any, depth: int, where: Where) -> Value:
        if isinstance(event, yaml.ScalarEvent):
            self._count(1 + len(event.value) // 100, depth, where)
            if event.style:
                return Text(event.value, where, quoted=True)
            yaml_syntax.check_spaces(event.value, where)
            return None if event.value in _NULLS else Text(event.value, where)
        self._count(1, depth + 1, where)
        if isinstance(event, yaml.SequenceStartEvent):
            items = self._until(yaml.SequenceEndEvent)
            return Items([self._value(item, depth + 1) for item in items], where)
        return self._pairs(depth + 1, where)

    def _pairs(self, depth: int, where: Where) -> Pairs:
        pairs = Pairs({}, where)
        first_lines: dict[str, int] = {}
        merged: list[Pairs] = []
        for event in self._until(yaml.MappingEndEvent):
            key, key_where = self._value(event, depth), self._where(event)
            if not isinstance(key, Text):
                raise refuse(key_where, "a key must be text, not a list, a mapping or nothing")
            value = self._value(next(self._events), depth)
            if key in first_lines:
                self._duplicates.add(
                    key_where, f"duplicate key {quote(key)}, first on line {first_lines[key]}"
                )
                continue
            first_lines[key] = key_where.line
            if key == "<<" and not key.quoted:
                merged = _mappings_to_merge(value, key_where)
            else:
                pairs[key] = value
        for mapping in merged:
            for name, value in mapping.items():
                pairs.setdefault(name, value)
        return pairs


def _mappings_to_merge(value: Value, where: Where) -> list[Pairs]:
    given: list[Value] = value if isinstance(value, Items) else [value]
    mappings = [item for item in given if isinstance(item, Pairs)]
    if len(mappings) < len(given):
        raise refuse(where, "'<<' merges a mapping or a list of mappings, such as <<: *defaults")
    return mappings
