"""The parameters of a plain py_trees behaviour, found from its constructor's signature."""

import inspect
import operator
from collections.abc import Callable, Mapping
from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from py_trees.behaviour import Behaviour
from py_trees.common import ComparisonExpression, ParallelPolicy
from pydantic import AfterValidator, BeforeValidator

from drivetree.behaviours.expressions.expression import parse_literal
from drivetree.behaviours.node import Param, param
from drivetree.world.files.documents import Text
from drivetree.world.files.models import Model
from drivetree.world.units import NUMBER

_SUPPLIED = ("name", "child", "children")


def stock_parameters(cls: type[Behaviour]) -> dict[str, tuple[Any, Param]]:
    try:
        hints = get_type_hints(cls.__init__, include_extras=True)
    except (NameError, AttributeError, TypeError):
        hints = {}
    return {
        name: (
            _readable(hints.get(name, Any)),
            param() if each.default is each.empty else param(each.default),
        )
        for name, each in inspect.signature(cls).parameters.items()
        if name not in _SUPPLIED
        and not name.startswith("_")
        and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }


def _untyped(value: object) -> object:
    """Read a value that has no declared type: as a number, SI quantity, boolean or else text."""
    if isinstance(value, list):
        return [_untyped(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _untyped(item) for key, item in value.items()}
    if not isinstance(value, Text):
        return value
    if value.quoted:
        return str(value)
    read, kind = parse_literal(value)
    return int(read) if kind is NUMBER and value.lstrip("+-").isdigit() else read


def _one_of(choices: Mapping[str, object]) -> Any:
    names: Any = Literal

    def name_of(value: object) -> object:
        return next((name for name, choice in choices.items() if choice is value), value)

    return Annotated[
        names[tuple(choices)], BeforeValidator(name_of), AfterValidator(choices.__getitem__)
    ]


_Untyped = Annotated[Any, BeforeValidator(_untyped)]
_Operator = _one_of(
    {name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge", "xor")}
    | {"and": operator.and_, "or": operator.or_}
)


class _Comparison(Model):
    """py_trees' `ComparisonExpression`, as a mission writes it."""

    variable: str
    operator: _Operator  # type: ignore[valid-type]
    value: _Untyped


def _readable(hint: Any) -> Any:
    """An annotation with which pydantic can read a value of type `hint` from YAML."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any or Any in arguments:
        return _Untyped
    if origin in (Union, UnionType):
        first = _readable(next(each for each in arguments if each is not NoneType))
        return first | None if NoneType in arguments else first
    if origin is list:
        return list[_readable(arguments[0])]  # type: ignore[misc]
    if origin is Callable:
        return _Operator
    if (origin or hint) is ComparisonExpression:
        return Annotated[_Comparison, AfterValidator(lambda it: ComparisonExpression(**dict(it)))]
    if hint is ParallelPolicy.Base:
        return _one_of({"all": ParallelPolicy.SuccessOnAll(), "any": ParallelPolicy.SuccessOnOne()})
    if isinstance(hint, type) and issubclass(hint, Enum):
        return _one_of(hint.__members__)
    return hint
