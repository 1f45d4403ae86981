"""What every section of the blackboard has in common."""

from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Union, get_args, get_origin, get_type_hints

from drivetree.behaviours.expressions.expression import Kind
from drivetree.world.units import NUMBER, Dimension


class Section:
    """A group of related values.

    Expressions can read each public attribute or property that is annotated with a unit, `bool`,
    `int` or `str`. None means absent or stale.
    """

    needs: ClassVar[tuple[str, ...]] = ()
    """The sensors without which the section stays empty."""

    def wake(self, now: float) -> None:
        """The mission carries on from this time, after a restart."""


@cache
def readable_fields(section: type) -> dict[str, Kind]:
    hints = get_type_hints(section, include_extras=True)
    for name in dir(section):
        if isinstance(member := getattr(section, name), property):
            hints[name] = get_type_hints(member.fget, include_extras=True)["return"]
    kinds = {name: kind_of(hint) for name, hint in hints.items() if not name.startswith("_")}
    return {name: kind for name, kind in kinds.items() if kind is not None}


def kind_of(hint: Any) -> Kind | None:
    if get_origin(hint) in (Union, UnionType):
        options = [option for option in get_args(hint) if option is not NoneType]
        return kind_of(options[0]) if len(options) == 1 else None
    if get_origin(hint) is Annotated:
        units = (mark for mark in hint.__metadata__ if isinstance(mark, Dimension))
        return next(units, None) or kind_of(get_args(hint)[0])
    plain: dict[Any, Kind] = {bool: bool, str: str, int: NUMBER}
    return plain.get(hint)
