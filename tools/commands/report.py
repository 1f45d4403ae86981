"""`drivetree report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from drivetree.tools.output import complain, emit


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run's folder.")],
    out: Annotated[
        Path | None, Option(metavar="FILE.html", help="The page. By default DIR/report.html.")
    ] = None,
    to: Annotated[
        Path | None,
        Option(metavar="FILE", help="Export the track instead, to a new .gpx or .geojson file."),
    ] = None,
) -> None:
    """Write a run as one HTML page, or export its track."""
    from drivetree.tools.report.export import export_track
    from drivetree.tools.report.page import report_page
    from drivetree.tools.report.run_data import read_run

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise BadParameter("name an .html file; --to exports the track", param_hint="--out")
    run = read_run(folder)
    complain(*(f"{folder}: warning: {each}" for each in run.missing))
    if to:
        export_track(run, to)
        emit(f"track: {to}")
    else:
        out = out or folder / "report.html"
    if out:
        emit(report_page(run), out)
        emit(f"report: {out}")
