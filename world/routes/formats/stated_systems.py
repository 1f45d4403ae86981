"""Where a CSV file may say which reference system its coordinates are in."""

import re
from pathlib import Path

from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.files import archive
from drivetree.world.files.headers import Header, matches, words
from drivetree.world.files.tables import Row, plain_numerals
from drivetree.world.files.text import MEGABYTE, read_text
from drivetree.world.routes.projection import ReferenceSystem, system_stated_in, utm_system

MAX_SYSTEMS = 20

_COLUMNS = {
    "code": r"crs|epsg( code)?|srid|srs|projection",
    "datum": r"(map |geodetic |horizontal )?datum",
    "zone": r"(utm ?)?zone( number)?",
    "side": r"(utm ?)?(hemi(sphere)?|n ?s|ch|band|zone letter)",
}
# In German a `Datum` is a date, so only these count.
_OTHER_DATUM = re.compile(r"(NAD|ED|OSGB|AGD|GDA|NZGD|SAD|ETRS|CH|WGS) ?(?!84)\d{2,4}|Tokyo", re.I)
_ZONE = re.compile(r"(?:UTM ?)?(\d\d?) ?(north|south|[C-X])?", re.IGNORECASE)
_BAND_S = 3.54e6, 4.44e6
"""The northings of 32° to 40° north."""


class StatedSystems:
    """The reference system of each row: from its own cells, or else from what the file says."""

    def __init__(self, header: Header, warnings: list[Fault]) -> None:
        self._header, self._warnings = header, warnings
        self._made: dict[str, ReferenceSystem] = {}
        self._places = {
            name: index
            for index, heading in enumerate(header.headings)
            for name, pattern in _COLUMNS.items()
            if matches(pattern, words(heading))
        }
        self._is_in_degrees = "lat" in header.positions
        self._of_file = self._stated_by_file()

    def of(self, row: Row, stated: str | None = None) -> ReferenceSystem | None:
        """None for WGS84 degrees. `stated` is what the row's geometry itself says."""
        cells = {name: row.cells[index] for name, index in self._places.items()}
        code, other = cells.get("code", ""), _OTHER_DATUM.fullmatch(cells.get("datum", ""))
        datum = other[0].upper().replace(" ", "") if other else ""
        name = stated or system_stated_in(f"EPSG:{code}" if code.isdigit() else code)
        if self._is_in_degrees:
            return self._if_geographic(name or datum, row.where)
        if name := name or code:
            return self._projection(name, row.where)
        if self._of_file:
            return self._projection(*self._of_file)
        name = self._zone(row, cells, datum) or datum
        return self._projection(name, row.where) if name else None

    def _if_geographic(self, name: str, where: Where) -> ReferenceSystem | None:
        """Beside latitudes and longitudes, a projection describes some other columns."""
        if not name and self._of_file:
            name, where = self._of_file
        if not name or name == "EPSG:4326":
            return None
        projection = self._projection(name, where)
        return None if projection.is_projected else projection

    def _stated_by_file(self) -> tuple[str, Where] | None:
        header, source = self._header, self._header.where.source
        own = " ".join(header.headings[index] for index in header.positions.values())
        for number, line in enumerate([*header.above, own], 1):
            if self._is_in_degrees:
                datum = re.search(rf"datum\W+({_OTHER_DATUM.pattern})", line[:1000], re.I)
                if datum:
                    return datum[1].upper().replace(" ", ""), Where(source, number)
            name = system_stated_in(line)
            if name and (name.startswith("EPSG:") or not self._is_in_degrees):
                return name, Where(source, number)
        beside = Path(source).with_suffix(".prj")
        if not self._is_in_degrees and archive.exists(beside):
            return read_text(beside, MEGABYTE).strip(), Where(str(beside))
        return None

    def _zone(self, row: Row, cells: dict[str, str], datum: str) -> str:
        """A `zone` may be any kind of area, so it counts only beside a northing of UTM's size."""
        try:
            northing = float(plain_numerals(row.cells[self._header.positions["y"]]))
        except (KeyError, ValueError):
            return ""
        if not (written := cells.get("zone")) or northing <= 90:
            return ""
        zone = _ZONE.fullmatch(f"{written} {cells.get('side', '')}".strip())
        if not (zone and zone[2]):
            raise refuse(row.where, f"write the UTM zone {quote(written)} as in 32N or 19 south")
        if zone[2].upper() == "S" and _BAND_S[0] < northing < _BAND_S[1]:
            problem = "S could be the southern hemisphere or a northern band"
            raise refuse(row.where, f"{problem}; write {zone[1]} south or {zone[1]} north")
        return utm_system(int(zone[1]), zone[2], f"{datum or 'WGS 84'} / ")

    def _projection(self, name: str, where: Where) -> ReferenceSystem:
        if name not in self._made:
            if len(self._made) == MAX_SYSTEMS:
                raise refuse(where, f"too many reference systems: the limit is {MAX_SYSTEMS}")
            self._made[name] = made = ReferenceSystem(name, where)
            if not (self._is_in_degrees and made.is_projected):
                self._warnings += made.warnings
        return self._made[name]
