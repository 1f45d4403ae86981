"""What a section of the blackboard is, and what a component is."""

from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Union, get_args, get_origin, get_type_hints

from drivetree.behaviours.expressions.expression import Kind
from drivetree.hal.readings import Readings
from drivetree.world.state.stored import Stateful
from drivetree.world.units import NUMBER, Dimension


class Section:
    """A group of related values on the blackboard.

    Expressions can read each public attribute or property that is annotated with a unit, `bool`,
    `int` or `str`. None means absent or stale.
    """

    needs: ClassVar[tuple[str, ...]] = ()
    """The sensors, and "route", that `check` asks for when an expression reads this section."""

    def wake(self, now: float) -> None:
        """The mission carries on from this time, after a restart."""


class Component(Stateful):
    """Something that keeps state between ticks below the tree: an estimator, a map, a monitor.

    Its constructor's parameters name what it needs: sensors, other components, the `context`, or
    the mission's `waypoints`, `routes`, `geofence`, `saved_map` and `variables`. It is updated
    after those. A parameter that defaults to None gets None if the robot cannot feed that
    component.
    """

    gives: ClassVar[str]
    """Its name: for the components that need it, on the blackboard, and in a checkpoint."""
    fed_by: ClassVar[tuple[str, ...]] = ()
    """An engine builds it only for a robot that has one of these sensors. Empty is any robot."""
    is_indoor_only: ClassVar[bool] = False
    """Whether it is built only for a robot that has neither GPS nor a compass."""

    def update(self, readings: Readings) -> None:
        """Take in this tick's readings, before the tree is ticked."""


def readable_fields(section: type) -> dict[str, Kind]:
    """The fields of a section that expressions can read, with their kinds."""
    return _readable_fields(section)


@cache
def _readable_fields(section: type) -> dict[str, Kind]:
    hints = get_type_hints(section, include_extras=True)
    for name in dir(section):
        if isinstance(member := getattr(section, name), property):
            hints[name] = get_type_hints(member.fget, include_extras=True)["return"]
    kinds = {name: kind_of(hint) for name, hint in hints.items() if not name.startswith("_")}
    return {name: kind for name, kind in kinds.items() if kind is not None}


def kind_of(hint: Any) -> Kind | None:
    """What a value of this type is to an expression, if it is anything."""
    if get_origin(hint) in (Union, UnionType):
        options = [option for option in get_args(hint) if option is not NoneType]
        return kind_of(options[0]) if len(options) == 1 else None
    if get_origin(hint) is Annotated:
        units = (mark for mark in hint.__metadata__ if isinstance(mark, Dimension))
        return next(units, None) or kind_of(get_args(hint)[0])
    plain: dict[Any, Kind] = {bool: bool, str: str, int: NUMBER}
    return plain.get(hint)
