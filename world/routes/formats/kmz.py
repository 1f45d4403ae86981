"""KMZ: a zip archive that holds KML."""

import io
import zipfile
import zlib

from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files.text import too_large
from drivetree.world.routes.formats import kml
from drivetree.world.routes.route import Route

MAX_MEMBERS = 10_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def unpack(data: bytes, source: str, limit: int) -> bytes:
    """The main KML file, of at most `limit` bytes. Nothing else is unpacked."""
    where = Where(source)
    if data.count(b"PK\x01\x02") > MAX_MEMBERS:
        raise refuse(where, f"too many files in the archive: the limit is {MAX_MEMBERS}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = _main_file(archive, where)
            # Only these two can be unpacked a bounded amount at a time.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise refuse(where, "a KMZ must use ordinary zip compression (deflate)")
            if member.file_size > limit:
                raise refuse(where, f"once unpacked, {too_large(limit)}")
            with archive.open(member) as file:
                return file.read(limit)
    except _DAMAGE:
        raise refuse(where, "the archive is damaged or encrypted") from None


def _main_file(archive: zipfile.ZipFile, where: Where) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(".kml") and not member.filename.startswith("__MACOSX")
    ]
    if not members:
        raise refuse(where, "this is a workbook, or an archive without KML; save it as CSV or KMZ")
    members = [member for member in members if member.filename.lower() == "doc.kml"] or members
    if len(members) > 1:
        rivals = " and ".join(quote(member.filename) for member in members[:2])
        raise refuse(where, f"the archive holds both {rivals}; unpack the one you want")
    return members[0]


def write(route: Route) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo("doc.kml"), kml.write(route), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
