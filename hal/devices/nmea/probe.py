"""The probes of a GPS receiver, a compass and a wind sensor."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from math import degrees

from drivetree.hal.devices.nmea.codec import Sentence, SentenceReader, read_heading, read_wind
from drivetree.hal.devices.nmea.fixes import FixReader, GpsFix, with_date
from drivetree.hal.devices.probe import ByteSource, Probe, Row

_MOST_UNDATED = 3  # Fixes held back in case a later sentence gives the date.


def _gps(source: ByteSource) -> Iterator[Row]:
    undated: list[GpsFix] = []
    for fix in _epochs(source):
        if fix.utc is None:
            undated.append(fix)
            if len(undated) > _MOST_UNDATED:
                yield _fix_row(undated.pop(0))
            continue
        since = fix.utc - timedelta(hours=12)
        yield from (_fix_row(each._replace(utc=with_date(each.clock, since))) for each in undated)
        undated.clear()
        yield _fix_row(fix)
    yield from map(_fix_row, undated)


def _compass(source: ByteSource) -> Iterator[Row]:
    for sentence in _sentences(source):
        if heading := read_heading(sentence):
            yield {"true_deg": _degrees(heading.true), "magnetic_deg": _degrees(heading.magnetic)}


def _wind(source: ByteSource) -> Iterator[Row]:
    for sentence in _sentences(source):
        if found := read_wind(sentence):
            yield {
                "speed_m_s": _rounded(found.speed),
                "from_left_deg": _degrees(found.angle),
                "kind": "apparent" if found.is_apparent else "true",
            }


def _sentences(source: ByteSource) -> Iterator[Sentence]:
    reader = SentenceReader()
    for data in source.text_chunks():
        yield from reader.feed(data)


def _epochs(source: ByteSource) -> Iterator[GpsFix]:
    """Yield each epoch's fix once, when it is complete."""
    reader, last = FixReader(), None
    for sentence in _sentences(source):
        if fix := reader.read(sentence):
            if last and last.clock != fix.clock:
                yield last
            last = fix
    if last:
        yield last


def _fix_row(fix: GpsFix) -> Row:
    time = fix.utc or (datetime.fromtimestamp(0, UTC) + fix.clock).time()
    lat, lon = fix.position.degrees
    return {
        "time": time.isoformat(timespec="milliseconds").removesuffix("+00:00") + "Z",
        "lat": round(lat, 9),
        "lon": round(lon, 9),
        "speed_m_s": _rounded(fix.speed),
        "course_deg": _degrees(fix.course),
        "altitude_m": fix.altitude,
        "satellites": fix.satellites,
        "hdop": fix.hdop,
        "fix": fix.kind,
        "accuracy_m": _rounded(fix.accuracy),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3)


def _degrees(angle: float | None) -> float | None:
    return None if angle is None else _rounded(degrees(angle))


GPS = Probe(_gps, 4800, "valid fix")
COMPASS = Probe(_compass, 4800, "heading")
WIND = Probe(_wind, 4800, "valid wind")
