"""Columns of latitude and longitude, with what their headings and neighbours say of them."""

import re
from collections.abc import Callable
from math import degrees

from drivetree.world.faults import Fault, quote
from drivetree.world.files.headers import Header, Layout, matches, words
from drivetree.world.files.tables import Row, plain_numerals
from drivetree.world.routes.coordinates import (
    LATITUDE,
    LONGITUDE,
    CoordinateAxis,
    read_point,
    written_degrees,
)
from drivetree.world.routes.figures import Entries, RawPoint
from drivetree.world.routes.formats.stated_systems import StatedSystems

_AXES = {"lat": LATITUDE, "lon": LONGITUDE}
_NAMES = {"lat": "(gps ?)?(lat|latitude)", "lon": "(gps ?)?(lon|lng|long|longitude)"}
_SIDES = {"lat": ("n|north", "s|south"), "lon": ("e|east", "w|west")}
_PLAIN = r"in|dd|dms|ddm|dec|decimal|deg|degrees?|wgs ?84"
_SCALES: dict[str, Callable[[float], float]] = {
    r"rad(ians?)?": degrees,
    r"(deg)?1?e ?7": lambda value: value / 1e7,
    r"(deg)?1?e ?6|microdeg(rees)?": lambda value: value / 1e6,
    r"d?ddmm( m+)?|nmea": lambda value: _from_nmea(value),
}
_MINUTES, _SECONDS = r"m|mins?|minutes?", r"s|secs?|seconds?"
_HEMISPHERE = r"hem(i|isphere)?|dir(ection)?|ref|sign|ind(icator)?"
_LETTERS = re.compile(r"(north|south|[NS])?[ /,-]?(east|west|[EW])?", re.IGNORECASE)

_NOTES = {
    key: rf"( ?({_PLAIN}|{plus}|{'|'.join(_SCALES)})| ({minus}|d|ns|ew|positive|pos))*"
    for key, (plus, minus) in _SIDES.items()
}
PLAIN_HEADINGS = {key: rf"{_NAMES[key]}( ?({_PLAIN}|{_SIDES[key][0]}))*" for key in _AXES}
LAYOUT: Layout = {
    key: (PLAIN_HEADINGS[key], rf"{_NAMES[key]} d", _NAMES[key] + _NOTES[key]) for key in _AXES
}


def read_points(header: Header, rows: list[Row], warnings: list[Fault]) -> Entries:
    labels = [words(heading) for heading in header.headings]
    units = [words(cell) for cell in rows[0].cells] if rows else []
    # The pattern wants a space before a word such as `s`.
    if rows and all(_is_note(key, units[place]) for key, place in header.positions.items()):
        labels = [f"{label} {unit}".strip() for label, unit in zip(labels, units, strict=True)]
        rows = rows[1:]
    lat, lon = (_DegreeColumn(key, header, labels, rows, warnings) for key in _AXES)
    for column, other in ((lat, lon), (lon, lat)):
        if other.side is not None and column.side is None and column.is_unsigned(rows):
            name, (plus, _), _ = column.axis
            warnings.append(
                Fault(header.where, f"no hemisphere is given for the {name}: it is {plus}")
            )
    systems, entries = StatedSystems(header, warnings), Entries()
    for row in rows:
        try:
            point = RawPoint(row.where, lat.text_in(row), lon.text_in(row))
            if system := systems.of(row):
                decimal = written_degrees(read_point(point.lat, point.lon))
                entries.append(system.point(RawPoint(row.where, *decimal)))
            else:
                entries.append(point)
        except ValueError as error:
            entries.append(Fault(row.where, str(error)))
    return entries


def _is_note(key: str, text: str) -> bool:
    return bool(text) and matches(_NOTES[key], f" {text}")


def _from_nmea(value: float) -> float:
    whole, minutes = divmod(abs(value), 100)
    if minutes >= 60:
        raise ValueError(f"{value:g} has minutes of 60 or more")
    return (whole + minutes / 60) * (-1 if value < 0 else 1)


def _side_in(cell: str, axis: CoordinateAxis) -> str | None:
    """The axis's letter in a cell such as `S`, `west` or `SW`. None for any other cell."""
    if cell in ("+", "-", "−", "1", "+1", "-1"):
        return axis.hemispheres[cell[0] in "-−"]
    found = _LETTERS.fullmatch(cell)
    return found and (found[1 if axis is LATITUDE else 2] or "")[:1].upper()


class _DegreeColumn:
    """One axis of a table: its own column, and those that hold its minutes, unit or hemisphere."""

    def __init__(
        self, key: str, header: Header, labels: list[str], rows: list[Row], warnings: list[Fault]
    ) -> None:
        self._key, self.axis, self._place = key, _AXES[key], header.positions[key]
        self._labels, self._headings = labels, header.headings
        self._notes = re.sub(f"^{_NAMES[key]}(itude|gitude|g)?", "", labels[self._place])
        self._parts = self._find_parts(rows)
        self._unit = self._named(r"units?", beside=self._place + 1)
        self._unit = self._find(r"(coord(inate)? )?units?") if self._unit is None else self._unit
        self.side = self._find_side(rows)
        after = self._parts[-1] + 1
        if self.side is None and (sides := self._sides_at(after, rows)):
            if matches(rf"|.|{_HEMISPHERE}", labels[after]) or self._is_paired(header, rows):
                self.side = after
            elif self.axis.hemispheres[1] in sides:
                heading, names = quote(self._headings[after]), "/".join(self.axis.hemispheres)
                problem = f"{heading} is not taken for the hemisphere; if it is, name it {names}"
                warnings.append(Fault(header.where, problem))

    def text_in(self, row: Row) -> str:
        """The coordinate in degrees, as `read_point` takes it. `ValueError` says what is wrong."""
        text = " ".join(row.cells[place] for place in self._parts).strip()
        unit = "" if self._unit is None else words(row.cells[self._unit])
        notes = f"{self._notes} {unit if _is_note(self._key, unit) else ''}"
        for pattern, convert in _SCALES.items():
            if text and re.search(rf"\b({pattern})\b", notes):
                text = self._converted(text, convert)
        return self._with_side(text, row, notes) if text else text

    def is_unsigned(self, rows: list[Row]) -> bool:
        """Whether neither its heading nor any of its cells gives a hemisphere."""
        in_cells = any(re.search(r"[-−NSEWnsew]", row.cells[self._place]) for row in rows)
        return not (in_cells or re.search(rf"\b({'|'.join(_SIDES[self._key])})\b", self._notes))

    def _converted(self, text: str, convert: Callable[[float], float]) -> str:
        number = text.strip("NSEWnsew ")
        try:
            value = float(plain_numerals(number))
        except ValueError:
            raise ValueError(f"{self.axis.name} {quote(text)} is not a number") from None
        return text.replace(number, f"{convert(value):.10f}")

    def _with_side(self, text: str, row: Row, notes: str) -> str:
        axis, (plus, minus) = self.axis, _SIDES[self._key]
        named = f"{axis.name} {quote(text)}"
        own = "".join(re.findall(r"^[NSEW]|[NSEW]$", text.upper().removesuffix("DEG")))
        own = own or axis.hemispheres[1] * plain_numerals(text).startswith("-")
        if self.side is not None:
            cell, heading = row.cells[self.side], quote(self._headings[self.side])
            side = _side_in(cell, axis)
            if side is None or not (side or own or re.fullmatch(r"[0.,]+", text)):
                wanted = " or ".join(axis.hemispheres)
                raise ValueError(f"{heading} is {quote(cell)}, but {named} needs {wanted}")
            if side and own and side != own:
                raise ValueError(f"{named} is {own}, but {heading} says {side}")
            return text if own else f"{text} {side}"
        if not re.search(rf"\b({minus})\b", notes) or re.search(rf"\b({plus})\b", notes):
            return text
        if plain_numerals(text).startswith("-"):
            problem = f"has a minus sign, and its heading says {axis.hemispheres[1]}"
            raise ValueError(f"{named} {problem}; keep one")
        return text if own else f"{text} {axis.hemispheres[1]}"

    def _find_parts(self, rows: list[Row]) -> list[int]:
        """The degrees, minutes and seconds. Beside a fraction, `lat_min` is something else."""
        parts = [self._place]
        for pattern in (_MINUTES, _SECONDS):
            place = self._named(pattern, beside=parts[-1] + 1)
            if place is None or any(re.search(r"[.,]0*[1-9]", r.cells[parts[-1]]) for r in rows):
                break
            parts.append(place)
        return parts

    def _find_side(self, rows: list[Row]) -> int | None:
        letters = " ?".join(self.axis.hemispheres).lower()
        named = (
            self._named(rf"{_HEMISPHERE}|{letters}"),
            self._find(rf"{letters}( ind(icator)?)?|north south|east west", rows),
            self._find(r"hem(i|isphere)?s?", rows),
        )
        places = (place for place in named if place is not None and place != self._place)
        return next((place for place in places if any(row.cells[place] for row in rows)), None)

    def _named(self, pattern: str, beside: int | None = None) -> int | None:
        """The column that has this axis's name and then the pattern, or the pattern alone."""
        if beside is not None and matches(pattern, "".join(self._labels[beside : beside + 1])):
            return beside
        return self._find(rf"{_NAMES[self._key]} ?({pattern})")

    def _find(self, pattern: str, with_sides: list[Row] | None = None) -> int | None:
        places = (place for place, label in enumerate(self._labels) if matches(pattern, label))
        return next(
            (p for p in places if with_sides is None or self._has_side(p, with_sides)), None
        )

    def _has_side(self, place: int, rows: list[Row]) -> bool:
        return any(_side_in(r.cells[place], self.axis) for r in rows if r.cells[place].isalpha())

    def _sides_at(
        self, place: int, rows: list[Row], axis: CoordinateAxis | None = None
    ) -> set[str | None]:
        """The hemispheres in a column that holds nothing else."""
        cells = {"".join(row.cells[place : place + 1]) for row in rows}
        sides = {_side_in(cell, axis or self.axis) if cell.isalpha() else None for cell in cells}
        return sides if all(sides) else set()

    def _is_paired(self, header: Header, rows: list[Row]) -> bool:
        """Whether hemispheres follow the other axis too, which is no coincidence."""
        (other,) = _AXES.keys() - {self._key}
        return bool(self._sides_at(header.positions[other] + len(self._parts), rows, _AXES[other]))
