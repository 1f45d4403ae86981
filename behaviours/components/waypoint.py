"""The section `waypoint`: one point's name, and the other columns of its file."""

import re
from collections.abc import Iterable
from math import degrees
from typing import Any

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.laps import Visit
from drivetree.behaviours.components.route import RouteProgress
from drivetree.behaviours.expressions.kinds import Kind, parse_literal, same_kind
from drivetree.world.files.headers import words
from drivetree.world.files.tables import plain_numerals
from drivetree.world.routes.route import Route
from drivetree.world.unit_symbols import parse_unit
from drivetree.world.units import NUMERAL, Number

_NAME_COLUMNS = ("name", "site", "site_name", "station", "label", "title", "waypoint", "id")
_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]")


class Waypoint(Section, Component):
    """Under `at_waypoint`, the one that the robot is at; elsewhere, the one ahead.

    Each other column of the route's file is a field too: `Depth (cm)` is `waypoint.depth`.
    """

    gives = "waypoint"
    needs, fed_by = ("gps", "wheels"), RouteProgress.fed_by

    def __init__(self, route: RouteProgress) -> None:
        self._route = route
        self._visit: Visit | None = None
        self._is_text: dict[str, bool] = {}
        """For each column of the mission's routes. The engine fills it in."""

    @property
    def name(self) -> str | None:
        """From a column such as `name`, `site` or `id`; or else its number."""
        visit, cells = self._current(), self._cells()
        named = (cells[key][0] for key in _NAME_COLUMNS if key in cells)
        return next(named, str(visit.number)) if visit else None

    @property
    def number(self) -> int | None:
        """The start is 0."""
        return visit.number if (visit := self._current()) else None

    @property
    def lat(self) -> Number | None:
        """In degrees north."""
        return round(degrees(visit.position[0]), 9) if (visit := self._current()) else None

    @property
    def lon(self) -> Number | None:
        """In degrees east."""
        return round(degrees(visit.position[1]), 9) if (visit := self._current()) else None

    def __getattr__(self, column: str) -> Any:
        """None where a cell is empty."""
        if column.startswith("_") or column not in self._is_text:
            raise AttributeError(f"no route has a column '{column}'")
        if (cell := self._cells().get(column)) is None:
            return None
        return cell[0] if self._is_text[column] else _read(*cell)[0]

    def _current(self) -> Visit | None:
        route = self._route
        lap = route.told
        if self._visit or route.done:
            return self._visit
        itinerary = lap.itinerary
        details = route.laps.details(lap.key.route, itinerary.labels[itinerary.reached])
        return Visit(lap.number_ahead, itinerary.points[itinerary.reached], {**details.columns})

    def _cells(self) -> dict[str, tuple[str, str]]:
        columns = visit.columns if (visit := self._current()) else {}
        return {name: (cell, unit) for it, cell in columns.items() for name, unit in [_field(it)]}


def column_kinds(routes: Iterable[Route]) -> dict[str, Kind]:
    """A column is text, unless every cell is of one other kind, in every route."""
    cells: dict[str, set[str]] = {}
    for details in (each for route in routes for each in route.details):
        for heading, cell in details.columns.items():
            cells.setdefault(heading, set()).add(cell)
    kinds: dict[str, Kind] = {}
    for heading, texts in cells.items():
        name, unit = _field(heading)
        if not name.isidentifier() or hasattr(Waypoint, name):
            continue
        # Plain numbers are all of one kind, and there may be very many.
        numbers = {text for text in texts if re.fullmatch(NUMERAL, text)}
        for text in sorted(texts - numbers) + sorted(numbers)[:1]:
            if not same_kind(kinds.setdefault(name, kind := _read(text, unit)[1]), kind):
                kinds[name] = str
            if kinds[name] is str:
                break
        if any(re.match(r"0\d", text) for text in numbers):  # As in 007, which is a name.
            kinds[name] = str
    return kinds


def _field(heading: str) -> tuple[str, str]:
    """A column's name on the blackboard, and the unit that its heading gives."""
    found = _UNIT.fullmatch(heading[:200])
    name, unit = found.groups() if found and parse_unit(found[2]) else (heading, "")
    return words(name).replace(" ", "_"), unit


def _read(cell: str, unit: str) -> tuple[object, Kind]:
    number = plain_numerals(cell)
    try:
        return parse_literal(f"{number} {unit}" if re.fullmatch(NUMERAL, number) else cell)
    except ValueError:
        return cell, str
