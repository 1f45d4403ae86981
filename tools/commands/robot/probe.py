"""`drivetree probe`."""

import sys
from collections.abc import Generator
from typing import Annotated

from typer import Argument, Exit, Option

from drivetree.tools.commands.options import parse_seconds
from drivetree.tools.output import FAILED, complain, discard

_DEVICES = "gps, compass, wind, vedirect, create, create1, instrument, toa5, iridium or kpc3."
_SOURCES = "A port, a pyserial URL, a recording, or - for standard input."


def probe(
    device: Annotated[str, Argument(metavar="DEVICE", help=_DEVICES)],
    source: Annotated[str, Argument(metavar="SOURCE", help=_SOURCES)],
    baud: Annotated[
        int | None, Option(min=1, max=4_000_000, help="By default, the device's usual rate.")
    ] = None,
    duration: Annotated[
        str | None,
        Option("--for", metavar="TIME", help="Such as 10s. By default, until the end or Ctrl-C."),
    ] = None,
) -> None:
    """Show what a device or a recording says, as CSV. It never moves a motor."""
    from drivetree.hal.devices.probe import find_probe, open_source
    from drivetree.tools.views.csv_rows import csv_lines
    from drivetree.world.faults import Where, refuse

    kind, is_empty = find_probe(device), True
    baud = baud or kind.baud
    seconds = float("inf") if duration is None else parse_seconds(duration, "--for")
    with open_source(source, baud, seconds, complain) as opened:
        if opened.is_port:
            complain(f"listening to {source} at {baud} baud; Ctrl-C ends it")
        elif kind.needs_port:
            raise refuse(Where(source), "a modem has to be asked, so this must be its port")
        rows = kind.rows(opened)
        try:
            for line in csv_lines(rows):
                is_empty = False
                print(line, end="", flush=True)
        except BrokenPipeError:
            discard(sys.stdout)
        finally:
            if isinstance(rows, Generator):
                rows.close()  # It may need to write to the device before the port closes.
    if opened.failure:
        complain(f"{source}: it stopped: {opened.failure}")
    if is_empty:
        advice = "; check the wiring and --baud" if opened.is_port else ""
        complain(f"{source}: no {kind.expected} in {opened.bytes_read} bytes{advice}")
        raise Exit(FAILED)
