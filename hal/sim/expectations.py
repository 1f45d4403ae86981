"""The part of a scenario file that makes it a test. See docs/testing.md."""

import re
from collections.abc import Callable
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from drivetree.hal.sim.events import Span
from drivetree.world.faults import Where, quote, unknown
from drivetree.world.files.documents import Pairs, Text
from drivetree.world.files.models import Model
from drivetree.world.units import DURATION

_KINDS = ("mode", "eventually", "always", "never", "arrives", "ends")
_RESULT = re.compile(r"(\w+)(?: +after +(.+))?")


class _ModelWithLines(Model):
    """A model that keeps each key's line, for faults found later against the mission."""

    _lines: dict[str, Where] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _remember_lines(cls, value: Any, read: Callable[[Any], Self]) -> Self:
        model = read(value)
        if isinstance(value, Pairs):
            model._lines = {str(key): value.where_of(key) for key in value}
        return model

    def where_of(self, key: str) -> Where:
        return self._lines.get(key, Where("scenario"))


class Expectation(_ModelWithLines):
    """Something that must happen, or must hold, for the run to pass."""

    mode: str | None = None
    """This mode becomes the active one."""
    eventually: str | None = None
    """This condition comes true."""
    always: str | None = None
    """This condition is never false."""
    never: str | None = None
    """This condition is never true."""
    arrives: bool | None = None
    """The mission ends in success."""
    ends: Literal["success", "failure"] | None = None
    """The mission ends with this outcome."""
    because: str | None = None
    """Text that the reason for the ending must contain."""
    after: str | None = None
    """The name of a timeline event, or a condition. It must happen. By default, the start."""
    within: Span | None = None
    """The longest that it may take. By default, the rest of the run."""
    lasting: Span | None = Field(default=None, alias="for")
    """How long `always` or `never` must hold. By default, the rest of the run."""

    @property
    def kind(self) -> str:
        return next(name for name in _KINDS if getattr(self, name) is not None)

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        if sum(getattr(self, name) is not None for name in _KINDS) != 1:
            raise ValueError(f"an expectation needs exactly one of {', '.join(_KINDS)}")
        is_invariant = self.kind in ("always", "never")
        if self.within and is_invariant:
            raise ValueError(f"'{self.kind}' takes 'for', not 'within'")
        if self.lasting and not is_invariant:
            raise ValueError(f"'{self.kind}' takes 'within', not 'for'")
        if self.arrives is False:
            raise ValueError("for a mission that must not arrive, write 'ends: failure'")
        if self.because is not None and self.ends is None:
            raise ValueError("'because' goes only with 'ends'")
        return self


def _expand_arrives(value: object) -> object:
    if isinstance(value, Text) and value == "arrives":
        return Pairs({"arrives": Text("yes", value.where)}, value.where)
    return value


ExpectEntry = Annotated[
    Expectation,
    BeforeValidator(_expand_arrives, json_schema_input_type=Expectation | Literal["arrives"]),
]


def parse_result(text: str) -> tuple[str, float]:
    """Parse a result such as `failure after 10 s` into its status and its delay in seconds."""
    match = _RESULT.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{quote(text)} is no answer: write success, or failure after 10 s")
    status, delay = match[1].lower(), match[2]
    if status not in ("success", "failure", "running"):
        raise ValueError(unknown("status", status, ("success", "failure", "running")))
    if status == "running" and delay:
        raise ValueError("'running' never ends, so it takes no 'after'")
    seconds = DURATION.read(delay) if delay else 0.0
    if seconds < 0:
        raise ValueError(f"{quote(delay)} must be at least 0 s")
    return status, inf if status == "running" else seconds


def _checked_result(text: str) -> str:
    parse_result(text)
    return text


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class Script(_ModelWithLines):
    """Replaces a node, and all beneath it, with a stub that returns the given results."""

    node: str
    """Its path, or as much of the path's end as names one node."""
    returns: Annotated[
        tuple[Annotated[str, AfterValidator(_checked_result)], ...],
        Field(min_length=1),
        BeforeValidator(_as_list, json_schema_input_type=str | list[str]),
    ]
    """`success`, `failure after 10 s`, `running`; or a list, of which the last is repeated."""


class Subject(_ModelWithLines):
    """The mission and options that `drivetree test` and pytest run in this scenario."""

    mission: str
    """A file or a shipped name."""
    robot: str | None = None
    """As `--robot`."""
    route: str | None = None
    """As `--route`."""
    settings: dict[str, str] = Field(default_factory=dict, alias="set")
    """As `--set`."""
    seeds: Annotated[
        tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1, max_length=1000)
    ] = (0,)
    """The scenario is run once with each seed, and must pass on all."""
