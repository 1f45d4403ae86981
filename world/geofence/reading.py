"""Reading the mission keys `fence` and `keep_out`."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from drivetree.world.faults import Faults, Where, refuse
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.geofence.margin import USUAL_FENCE_MARGIN
from drivetree.world.routes.polygons import GeoPolygon, polygons_from
from drivetree.world.routes.reading import inline_route

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence

MAX_CORNERS = 10_000


def read_geofence(document: Pairs, margin: float = USUAL_FENCE_MARGIN) -> "Geofence | None":
    """A mission's geofence, or None if it has neither key."""
    faults = Faults()
    placed: dict[str, list[tuple[Where, GeoPolygon]]] = {"fence": [], "keep_out": []}
    for key in filter(document.__contains__, placed):
        with faults.caught():
            placed[key] = outlines_in(document[key], document.where_of(key), key, key)
    faults.raise_any()
    # One file may be named under both keys.
    named = {outline.ring for _, outline in placed["keep_out"]}
    placed["keep_out"] += (
        it for it in placed["fence"] if it[1].keep_out and it[1].ring not in named
    )
    placed["fence"] = [each for each in placed["fence"] if not each[1].keep_out]
    everything = [*placed["fence"], *placed["keep_out"]]
    if not everything:
        return None
    check_corners(everything)

    from drivetree.world.geofence.geofence import Geofence, PolygonError

    fences, keep_outs = ([outline for _, outline in group] for group in placed.values())
    try:
        return Geofence(fences, keep_outs, margin)
    except PolygonError as error:
        where = next(where for where, outline in everything if outline is error.outline)
        raise refuse(where, str(error)) from None


def check_corners(placed: Iterable[tuple[Where, GeoPolygon]]) -> None:
    corners = 0
    for where, outline in placed:
        corners += len(outline.ring) + sum(map(len, outline.holes))
        if corners > MAX_CORNERS:
            raise refuse(where, f"the polygons have too many corners: the limit is {MAX_CORNERS}")


def outlines_in(value: Value, where: Where, name: str, key: str) -> list[tuple[Where, GeoPolygon]]:
    """From a file, a list of points, or a list or named mapping of those."""
    if isinstance(value, Text):
        outlines = polygons_from(
            value, value.where, keep_out=key == "keep_out", to_cover=key == "cover"
        )
        return [(value.where, outline) for outline in outlines]
    if isinstance(value, Pairs) and value and not _is_point(value):
        named = [(item, value.where_of_key(own), str(own)) for own, item in value.items()]
    elif isinstance(value, Items) and value and _is_point(value[0]):
        return [(where, GeoPolygon(name, inline_route(value, where).points))]
    elif isinstance(value, Items) and value:
        named = [
            (item, where if item is None else item.where, f"{name} {number}")
            for number, item in enumerate(value, 1)
        ]
    else:
        raise refuse(where, "a polygon is a file, or a list of [lat, lon] corners in degrees")
    return [outline for each in named for outline in outlines_in(*each, key)]


def _is_point(value: Value) -> bool:
    if isinstance(value, Pairs):
        return any(key.lower() in ("lat", "latitude") for key in value)
    # A list of files is the only other list of texts, and a file's name has a suffix in letters.
    return isinstance(value, Items) and any(
        isinstance(item, Text) and not re.search(r"\.[a-z]{2}", item, re.I) for item in value
    )
