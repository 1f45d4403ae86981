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
_MINUTES, _SECONDS = r"(dec(imal)? ?)?(m|mins?|minutes?)", r"(dec(imal)? ?)?(s|secs?|seconds?)"
_HEMISPHERE = r"h|hem(i|isphere)?|dir(ection)?|ref|sign|ind(icator)?"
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


def _is_whole_angle(cell: str) -> bool:
    """Whether it leaves no room for minutes in another column."""
    return re.search(r"[.,]0*[1-9]|\d\D+[1-9]", cell) is not None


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
        self._other = header.positions["lon" if key == "lat" else "lat"]
        self._parts = self._find_parts(rows)
        self._own_unit = self._named("units?")
        self._unit = self._own_unit or self._at(max(self._place, self._other) + 1, "units?")
        self.side = self._find_side(rows)
        after = self._parts[-1] + 1
        if self.side is None and (sides := self._sides_at(after, rows)):
            if not labels[after] or self._is_paired(rows):
                self.side = after
            elif self.axis.hemispheres[1] in sides:
                heading, names = quote(self._headings[after]), "/".join(self.axis.hemispheres)
                problem = f"{heading} is not taken for the hemisphere; if it is, name it {names}"
                warnings.append(Fault(header.where, problem))

    def text_in(self, row: Row) -> str:
        """The coordinate in degrees, as `read_point` takes it. `ValueError` says what is wrong."""
        text = " ".join(row.cells[place] for place in self._parts).strip()
        notes = f"{self._notes} {self._unit_in(row)}"
        for pattern, convert in _SCALES.items():
            if text and re.search(rf"\b({pattern})\b", notes):
                text = self._converted(text, convert)
        return self._with_side(text, row, notes) if text else text

    def is_unsigned(self, rows: list[Row]) -> bool:
        """Whether neither its heading nor any of its cells gives a hemisphere."""
        in_cells = any(re.search(r"[-−NSEWnsew]", row.cells[self._place]) for row in rows)
        return not (in_cells or re.search(rf"\b({'|'.join(_SIDES[self._key])})\b", self._notes))

    def _unit_in(self, row: Row) -> str:
        """A column called just `unit` may be another's, so only a scale is taken from that."""
        unit = "" if self._unit is None else words(row.cells[self._unit])
        if self._own_unit is None:
            return unit if matches("|".join(_SCALES), unit) else ""
        if unit and not _is_note(self._key, unit):
            raise ValueError(f"the {self.axis.name} is in {quote(unit)}, which cannot be converted")
        return unit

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
        for unit in (_MINUTES, _SECONDS):
            pattern = rf"{unit}( {unit})?(?P<side>( ({'|'.join(_SIDES[self._key])}))*)"
            place = self._named(pattern)
            # Without this axis's name, a column counts only if the other axis has one too.
            if place is None and self._at(self._other + len(parts), rf"{unit}( \w+)*"):
                place = self._at(parts[-1] + 1, pattern)
            if place is None or any(
                _is_whole_angle(row.cells[parts[-1]]) and row.cells[place] for row in rows
            ):
                break
            parts.append(place)
            if noted := re.fullmatch(rf"({_NAMES[self._key]} ?)?{pattern}", self._labels[place]):
                self._notes += noted["side"]
        return parts

    def _find_side(self, rows: list[Row]) -> int | None:
        letters = " ?(or )?".join(self.axis.hemispheres).lower()
        named = (
            self._named(rf"{_HEMISPHERE}|{letters}"),
            self._find(
                rf"{letters}( ind(icator)?)?|north south|east west",
                rows,
            ),
            self._find(r"hem(i|isphere)?s?", rows),
        )
        places = (place for place in named if place is not None and place != self._place)
        return next((place for place in places if any(row.cells[place] for row in rows)), None)

    def _named(self, pattern: str) -> int | None:
        """The column that has this axis's name and then the pattern."""
        return self._find(rf"{_NAMES[self._key]} ?({pattern})")

    def _at(self, place: int, pattern: str) -> int | None:
        return place if matches(pattern, "".join(self._labels[place : place + 1])) else None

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

    def _is_paired(self, rows: list[Row]) -> bool:
        """Whether hemispheres follow the other axis too, which is no coincidence."""
        other = LONGITUDE if self.axis is LATITUDE else LATITUDE
        return bool(self._sides_at(self._other + len(self._parts), rows, other))
