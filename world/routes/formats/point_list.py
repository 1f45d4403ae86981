"""Points in a YAML list, each `[lat, lon]` or `{lat: , lon: }`."""

from collections.abc import Iterator

from drivetree.world.faults import Fault, unknown
from drivetree.world.files.documents import Items, Pairs, Text
from drivetree.world.files.headers import matches
from drivetree.world.routes.figures import RawPoint, with_columns
from drivetree.world.routes.formats.degree_columns import PLAIN_HEADINGS


def listed_points(items: Items) -> Iterator[RawPoint | Fault]:
    """Beside its latitude and longitude, a mapping may have a name and other columns."""
    for item in items:
        where, columns = items.where if item is None else item.where, {}
        if isinstance(item, Pairs):
            axes = {key: axis for key in item if (axis := _axis_named(key))}
            others = [key for key in item if key not in axes]
            if sorted(axes.values()) == ["lat", "lon"]:
                columns = {str(key): str(it) for key in others if isinstance(it := item[key], Text)}
                item = Items((item[key] for key in sorted(axes, key=axes.__getitem__)), where)
            elif others:
                for key in others:
                    yield Fault(item.where_of_key(key), unknown("key", key, PLAIN_HEADINGS))
                continue
        match item:
            case [Text() as lat, Text() as lon]:
                yield with_columns(RawPoint(where, lat, lon), columns)
            case _:
                yield Fault(where, "a point is [lat, lon] or {lat: ..., lon: ...}, in degrees")


def _axis_named(key: str) -> str:
    return next((name for name, each in PLAIN_HEADINGS.items() if matches(each, key.lower())), "")
