"""Coordinates in a stated reference system, turned into WGS84 degrees by PROJ."""

import re
from math import isfinite

from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.files.tables import plain_numerals
from drivetree.world.routes.figures import Contents, Entries, RawPoint

_LONGEST_NAME = 10_000
_CODE = re.compile(r"(?<![a-z])(EPSG|SRID|ESRI)[\W_]{0,3}(\d{4,6})(?!\d)", re.IGNORECASE)
_NAMED = re.compile(r"(?:\b(?:crs|projection) *[:=] *|(?=\+proj=))([^\n\";]*[^\s\";,])", re.I)
_UTM = re.compile(
    r"(?P<datum>\b\w+(?: \d+)? / )?UTM[\W_]*(?:zone[\W_]*)?(?P<zone>\d\d?) ?"
    r"(?P<side>north|south|[C-X])(?![a-z])",
    re.IGNORECASE,
)
_READS_FILES = re.compile(r"\binit *=|grids|\bfile *=|PARAMETERFILE", re.IGNORECASE)


def systems_stated_in(text: str) -> list[str]:
    """The reference systems that a title, a comment or a heading names, as PROJ would."""
    text = text[:_LONGEST_NAME]
    if codes := _CODE.findall(text):
        return [f"{kind.upper().replace('SRID', 'EPSG')}:{code}" for kind, code in codes]
    if utm := _UTM.search(text):
        return [utm_system(int(utm["zone"]), utm["side"], utm["datum"] or "WGS 84 / ")]
    return [named[1]] if (named := _NAMED.search(text)) else []


def utm_system(zone: int, side: str, datum: str = "WGS 84 / ") -> str:
    """`side` is a hemisphere, or any latitude band but S."""
    letter = side[0].upper()
    return f"{datum}UTM zone {zone}{'S' if letter < 'N' or letter == 'S' else 'N'}"


class ReferenceSystem:
    """One reference system: a projection, or degrees on some datum."""

    def __init__(self, name: str, where: Where) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        advice = "name it by its code, such as EPSG:3031"
        if len(name) > _LONGEST_NAME or _READS_FILES.search(name):
            raise refuse(where, f"cannot use the reference system {quote(name)}; {advice}")
        try:
            system = CRS.from_user_input(name)
            self._transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except ProjError:
            raise refuse(where, f"unknown reference system {quote(name)}; {advice}") from None
        if not (system.is_projected or system.is_geographic):
            raise refuse(where, f"{quote(system.name)} is neither a projection nor in degrees")
        self.name, self.is_projected = system.name, system.is_projected
        self.unit = system.axis_info[0].unit_conversion_factor
        """Of its axes, in metres or radians."""
        datum = system.datum.name if system.datum else "unknown"
        self.warnings: list[Fault] = []
        if not re.search(r"WGS.?(19)?84|World Geodetic System 1984", datum):
            problem = f"shifted from the datum {quote(datum)} to WGS84, which may be metres out"
            self.warnings.append(Fault(where, problem))

    def point(self, raw: RawPoint | Fault, scale: float = 1.0) -> RawPoint | Fault:
        """`raw` holds y or the northing for its latitude. `scale` gives them the system's unit."""
        if isinstance(raw, Fault):
            return raw
        try:
            x, y = (scale * float(plain_numerals(each)) for each in (raw.lon, raw.lat))
        except ValueError:
            return Fault(raw.where, f"{quote(raw.lon)} and {quote(raw.lat)} must be two numbers")
        lon, lat = self._transformer.transform(x, y)
        if not (isfinite(lon) and isfinite(lat)):
            return Fault(raw.where, f"{x:g}, {y:g} is no place in {quote(self.name)}")
        return raw._replace(lat=f"{lat:.10f}", lon=f"{lon:.10f}")

    def points(self, entries: Entries) -> Entries:
        return [self.point(each) for each in entries]

    def apply_to(self, contents: Contents) -> None:
        contents.warnings += self.warnings
        for figure in contents.figures:
            figure.entries = self.points(figure.entries)
            figure.holes = [self.points(hole) for hole in figure.holes]
