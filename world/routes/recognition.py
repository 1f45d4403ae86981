"""Telling a file's format from its content, whatever its name."""

import re
from pathlib import Path

from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files.json_text import JsonObject, parse_json
from drivetree.world.files.markup import parse_xml
from drivetree.world.files.text import MEGABYTE, decode, read_bytes, without_code_fence
from drivetree.world.routes.figures import Contents
from drivetree.world.routes.formats import geojson, gpx, kml, kmz, nav2, plan, poly, table, wpl

MAX_BYTES = 20 * MEGABYTE

# A table's title may start with a bracket too.
_XML = re.compile(r"\s*<([?!]|(\w+:)?(gpx|kml|html|document)\b)", re.IGNORECASE)
_JSON = re.compile(r"""\s*(\{\s*(["'}/]|$)|\[\s*[\[{\]])""")
_OPENING_COMMENTS = re.compile(r"(?:\s*+(?:#|//).*)*+")


def read_contents(path: Path) -> Contents:
    source = str(path)
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _from_xml(decode(kmz.unpack(data, source, MAX_BYTES), source), source)
    text = without_code_fence(decode(data, source, is_log=True))
    # The comments' line ends stay, so that a fault names the right line.
    body = _OPENING_COMMENTS.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)
    if _XML.match(body):
        return _from_xml(body, source)
    if _JSON.match(body):
        return _from_json(body, source)
    if header := wpl.HEADER.search(text, endpos=10_000):
        return wpl.read(text, source, header)
    if nav2.WAYPOINTS.search(text, endpos=10_000):
        return nav2.read(text, source)
    if poly.is_poly(text, source):
        return poly.read(text, source)
    return table.read(text, source)


def _from_xml(text: str, source: str) -> Contents:
    root = parse_xml(text, source)
    if root.tag == "gpx":
        return gpx.read(root)
    if root.tag in ("kml", "document"):
        return kml.read(root)
    raise refuse(root.where, f"this XML is neither GPX nor KML: it starts with {quote(root.tag)}")


def _from_json(text: str, source: str) -> Contents:
    root = parse_json(text, source)
    if isinstance(root, JsonObject):
        if root.get("fileType") == "Plan":
            return plan.read(root)
        if "type" in root:
            return geojson.read(root)
    raise refuse(Where(source), "this JSON is neither GeoJSON nor a QGroundControl plan")
