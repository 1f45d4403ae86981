"""Where a CSV file may say which reference system its coordinates are in."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from drivetree.world.faults import Fault, InputError, Where, quote, refuse
from drivetree.world.files import archive
from drivetree.world.files.headers import Header, matches, words
from drivetree.world.files.tables import Row, plain_numerals
from drivetree.world.files.text import MEGABYTE, read_text
from drivetree.world.routes.projection import ReferenceSystem, systems_stated_in, utm_system

MAX_SYSTEMS = 20

_COLUMNS = {
    "code": r"crs|epsg( code)?|srid|srs|projection",
    "datum": r"(map |geodetic |horizontal )?datum",
    "zone": r"(utm ?)?zone( number)?",
    "side": r"(utm ?)?(hemi(sphere)?|n ?s|ch|band|zone letter)",
}
# In German a `Datum` is a date, so only these count.
_OTHER_DATUM = re.compile(
    r"\b(NAD ?(27|83)|ED ?50|OSGB ?36|AGD ?(66|84)|GDA ?(94|2020)|NZGD ?(49|2000)|SAD ?69|ETRS ?89"
    r"|CH ?1903|WGS ?72)\b",
    re.IGNORECASE,
)
_ZONE = re.compile(r"(?:UTM ?)?(\d\d?) ?(north|south|[C-X])?", re.IGNORECASE)
_BAND_S = 3.54e6, 4.44e6
"""The northings of 32° to 40° north."""


class StatedSystems:
    """The reference system of each row: from its own cells, or else from what the file says."""

    def __init__(self, header: Header, warnings: list[Fault]) -> None:
        self._header, self._warnings = header, warnings
        self._made: dict[str, ReferenceSystem] = {}
        self._not_geographic: set[str] = set()
        self._places = {
            name: index
            for index, heading in enumerate(header.headings)
            for name, pattern in _COLUMNS.items()
            if matches(pattern, words(heading))
        }
        self._is_in_degrees = "lat" in header.positions
        titles = " ".join(line[:1000] for line in header.above)
        self._datum = (
            _datum_in(titles) if "datum" in titles.lower() or not self._is_in_degrees else ""
        )
        self._of_file = list(self._stated_by_file())

    def of(self, row: Row, stated: str = "") -> ReferenceSystem | None:
        """None for WGS84 degrees. `stated` is what the row's geometry itself says."""
        cells = {name: row.cells[index] for name, index in self._places.items()}
        code = cells.get("code", "")
        datum = _datum_in(f"{cells.get('datum', '')} {code}") or self._datum
        own = systems_stated_in(f"EPSG:{code}" if code.isdigit() else code)
        if not self._is_in_degrees:
            own = [*(own or [code]), stated, self._zone(row, cells)]
        named = [*self._of_file, *((name, row.where) for name in own if name)]
        if datum:
            named = [(name.replace("WGS 84 / ", f"{datum} / "), where) for name, where in named]
        if self._is_in_degrees:
            return self._geographic(named, datum, row.where)
        systems = [self._system(*each) for each in named or [(datum, row.where)] * bool(datum)]
        if len(names := dict.fromkeys(quote(each.name) for each in systems)) > 1:
            raise refuse(named[-1][1], f"the file names both {' and '.join(names)}; keep one")
        return systems[0] if systems else None

    def _geographic(
        self, named: list[tuple[str, Where]], datum: str, where: Where
    ) -> ReferenceSystem | None:
        """Beside latitudes and longitudes, any other kind of system describes other columns."""
        codes = [each for each in named if each[0].startswith("EPSG:")]
        if any(name == "EPSG:4326" for name, _ in codes):
            return None
        for name, at in codes:
            if name not in self._not_geographic:
                with suppress(InputError):
                    if not (system := self._system(name, at)).is_projected:
                        return system
                self._not_geographic.add(name)
        return self._system(datum, where) if datum else None

    def _stated_by_file(self) -> Iterator[tuple[str, Where]]:
        header, source = self._header, self._header.where.source
        own = " ".join(header.headings[index] for index in header.positions.values())
        for number, line in enumerate([*header.above, own], 1):
            yield from ((name, Where(source, number)) for name in systems_stated_in(line))
        beside = Path(source).with_suffix(".prj")
        if not self._is_in_degrees and archive.exists(beside):
            yield read_text(beside, MEGABYTE).strip(), Where(str(beside))

    def _zone(self, row: Row, cells: dict[str, str]) -> str:
        """A `zone` may be any kind of area, so it counts only beside a northing of UTM's size."""
        try:
            northing = float(plain_numerals(row.cells[self._header.positions["y"]]))
        except (KeyError, ValueError):
            return ""
        if not (written := cells.get("zone")) or northing <= 90:
            return ""
        zone = _ZONE.fullmatch(f"{written} {cells.get('side', '')}".strip())
        if not (zone and zone[2]):
            if self._of_file or cells.get("code"):
                return ""
            raise refuse(row.where, f"write the UTM zone {quote(written)} as in 32N or 19 south")
        if zone[2].upper() == "S" and _BAND_S[0] < northing < _BAND_S[1]:
            problem = "S could be the southern hemisphere or a northern band"
            raise refuse(row.where, f"{problem}; write {zone[1]} south or {zone[1]} north")
        return utm_system(int(zone[1]), zone[2])

    def _system(self, name: str, where: Where) -> ReferenceSystem:
        if name not in self._made:
            if len(self._made) == MAX_SYSTEMS:
                raise refuse(where, f"too many reference systems: the limit is {MAX_SYSTEMS}")
            self._made[name] = made = ReferenceSystem(name, where)
            if not (self._is_in_degrees and made.is_projected):
                self._warnings += made.warnings
        return self._made[name]


def _datum_in(text: str) -> str:
    return found[0].upper().replace(" ", "") if (found := _OTHER_DATUM.search(text)) else ""
