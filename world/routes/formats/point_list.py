"""Points in a YAML list, each `[lat, lon]` or `{lat: , lon: }`."""

from collections.abc import Collection, Iterator

from drivetree.world.faults import Fault, unknown
from drivetree.world.files.documents import Items, Pairs, Text
from drivetree.world.files.headers import matches
from drivetree.world.routes.figures import RawPoint
from drivetree.world.routes.formats.degree_columns import PLAIN_HEADINGS


def listed_points(items: Items, ignored: Collection[str] = ()) -> Iterator[RawPoint | Fault]:
    for item in items:
        where = items.where if item is None else item.where
        if isinstance(item, Pairs):
            names = {key: _axis_named(key) for key in item if key not in ignored}
            if strangers := [key for key, name in names.items() if name not in PLAIN_HEADINGS]:
                for key in strangers:
                    yield Fault(item.where_of_key(key), unknown("key", key, PLAIN_HEADINGS))
                continue
            if sorted(names.values()) == ["lat", "lon"]:
                item = Items((item[key] for key in sorted(names, key=names.__getitem__)), where)
        match item:
            case [Text() as lat, Text() as lon]:
                yield RawPoint(where, lat, lon)
            case _:
                yield Fault(where, "a point is [lat, lon] or {lat: ..., lon: ...}, in degrees")


def _axis_named(key: str) -> str:
    return next((name for name, each in PLAIN_HEADINGS.items() if matches(each, key.lower())), key)
