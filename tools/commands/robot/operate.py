"""`drivetree operate`."""

import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Exit, Option

from drivetree.tools.commands.options import parse_seconds
from drivetree.tools.output import FAILED, complain, emit, printable


def operate(
    port: Annotated[
        str,
        Argument(
            metavar="PORT",
            help="A serial port, socket://host:port, or a file NAME.sbd to write or read.",
        ),
    ],
    word: Annotated[
        str | None,
        Argument(
            metavar="[ORDER]",
            help="status, data, stop, pause, resume, skip, home, manual, auto, partial, unstick, "
            "add FILE, replace FILE, set NAME=VALUE, goal X,Y, send LINE, listen or hello. "
            "With none, it is interactive.",
        ),
    ] = None,
    argument: Annotated[
        str | None, Argument(metavar="[FILE|LINE]", help="What follows the order.")
    ] = None,
    key_file: Annotated[
        Path | None, Option(metavar="FILE", help="The robot's key, to sign orders with.")
    ] = None,
    baud: Annotated[
        int, Option(metavar="N", min=1, max=4_000_000, help="The port's speed.")
    ] = 9600,
    call: Annotated[
        str | None, Option(metavar="CALLSIGN", help="The port has a KPC-3+: call the robot by it.")
    ] = None,
    wait: Annotated[
        str, Option(metavar="TIME", help="Give up after this long without an answer.")
    ] = "30 s",
    retry: Annotated[str, Option(metavar="TIME", help="Repeat an order this often.")] = "3 s",
    session: Annotated[
        str | None, Option(metavar="ID", help="For signed .sbd files: from the robot's greeting.")
    ] = None,
    raw: Annotated[bool, Option("--raw", help="Show the robot's lines undecoded.")] = False,
) -> None:
    """Send a robot orders and routes, and read what it says.

    Exit status: 0 obeyed, 1 refused or not delivered, 2 bad input, 3 sent but unconfirmed.
    """
    from drivetree.hal.link.frames import read_key
    from drivetree.tools.station import sbd, tnc
    from drivetree.tools.station.interactive import run_interactively
    from drivetree.tools.station.orders import OrderLine, read_order
    from drivetree.tools.station.port import deliver, listen, open_port
    from drivetree.tools.station.station import BaseStation

    key, timeout = read_key(key_file), parse_seconds(wait, "--wait", needs_unit=False)
    interval = parse_seconds(retry, "--retry", needs_unit=False)
    station = BaseStation(key, retry=interval, timeout=timeout)
    order = None if word is None or word in ("listen", "hello") else read_order(word, argument)
    if order is None and argument is not None:
        raise BadParameter(f"nothing may follow {word}")
    if call is not None and not re.fullmatch(r"[A-Za-z0-9]{1,6}(-[0-9]{1,2})?", call):
        raise BadParameter("expected a callsign such as ROBOT or N0CALL-7", param_hint="--call")
    if port.lower().endswith(".sbd"):
        signer = sbd.signer_for(key, session)
        if order is None and word != "hello":
            said = sbd.read_message(Path(port), signer, is_raw=raw)
        else:
            said = sbd.write_messages(Path(port), order, signer)
        emit(printable("\n".join(said)))
        return
    with open_port(port, baud, station, is_raw=raw) as opened:
        if call is not None:
            try:
                tnc.call(opened.device, call, timeout)
            except OSError as error:
                complain(f"{error}: nothing done")
                raise Exit(FAILED) from None
        if order is not None or word == "hello":
            status = deliver(opened, order or OrderLine(), timeout)
        elif word is None and sys.stdin.isatty():
            status = run_interactively(opened)
        else:
            status = listen(opened)
    raise Exit(status)
