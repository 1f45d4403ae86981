"""`drivetree operate`."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Exit, Option

from drivetree.tools.commands import options
from drivetree.tools.commands.options import parse_seconds
from drivetree.tools.output import FAILED, complain, emit, printable

if TYPE_CHECKING:
    from drivetree.hal.link.mission_orders import MissionPart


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
            "retry, end, add FILE, replace FILE, set NAME=VALUE, sensor NAME=off, goal X,Y, "
            "tell[:DEVICE] LINE, wind SPEED,BEARING, send LINE, mission FILE, revision, rollback, "
            "listen or hello. With none, it is interactive.",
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
    running: Annotated[
        str | None,
        Option("--from", metavar="MISSION", help="What the robot runs. Only changes are sent."),
    ] = None,
    robot: options.RobotName = None,
    route: Annotated[
        str | None, Option(metavar="FILE", help="For a mission: the run's own --route.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="For a mission: the run's own --set."),
    ] = None,
    only: Annotated[
        str | None,
        Option(
            "--parts", metavar="LIST", help="Write only these of a mission's .sbd files: 2-4,7."
        ),
    ] = None,
) -> None:
    """Send a robot orders, routes and missions, and read what it says.

    Exit status: 0 obeyed, 1 refused or not delivered, 2 bad input, 3 sent but unconfirmed.
    """
    from drivetree.hal.link.frames import read_key
    from drivetree.tools.station import mending, sbd, tnc
    from drivetree.tools.station.interactive import run_interactively
    from drivetree.tools.station.orders import OrderLine, read_order
    from drivetree.tools.station.port import deliver, listen, open_port
    from drivetree.tools.station.station import BaseStation

    key, timeout = read_key(key_file), parse_seconds(wait, "--wait", needs_unit=False)
    interval = parse_seconds(retry, "--retry", needs_unit=False)
    station = BaseStation(key, retry=interval, timeout=timeout)
    order, parts, is_sbd = None, [], port.lower().endswith(".sbd")
    if only is not None and not (is_sbd and word == "mission"):
        raise BadParameter("only for a mission's .sbd files", param_hint="--parts")
    if word in ("mission", "rollback", "revision") and not key:
        raise BadParameter("a robot takes a mission only if it is signed", param_hint="--key-file")
    if word == "mission":
        if not argument:
            raise BadParameter("mission needs the changed mission's file")
        began = options.MissionOptions(running or argument, route, robot=robot, settings=settings)
        parts = _pack(argument, began, only, is_whole=running is None)
    elif running or robot or route or settings:
        raise BadParameter("only with mission", param_hint="--from, --robot, --route, --set")
    elif word not in (None, "listen", "hello"):
        order = read_order(str(word), argument)
    elif argument is not None:
        raise BadParameter(f"nothing may follow {word}")
    if call is not None and not re.fullmatch(r"[A-Za-z0-9]{1,6}(-[0-9]{1,2})?", call):
        raise BadParameter("expected a callsign such as ROBOT or N0CALL-7", param_hint="--call")
    if is_sbd:
        signer = sbd.signer_for(key, session)
        if parts:
            said = sbd.write_mission(Path(port), parts, signer)
        elif order is None and word != "hello":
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
        if parts:
            status = mending.send_mission(opened, parts, timeout)
        elif order and word == "rollback":
            status = mending.roll_back(opened, order.line, timeout)
        elif order is not None or word == "hello":
            status = deliver(opened, order or OrderLine(), timeout)
        elif word is None and sys.stdin.isatty():
            status = run_interactively(opened)
        else:
            status = listen(opened)
    raise Exit(status)


def _pack(
    name: str, began: options.MissionOptions, only: str | None, *, is_whole: bool
) -> "list[MissionPart]":
    """The mission's parts, or `only` those, once it has passed every check."""
    from drivetree.hal.link.mission_orders import read_ranges
    from drivetree.trees.loading.sending import pack_mission

    parts, warnings = pack_mission(name, began.load(is_quiet=True), is_whole=is_whole)
    options.warn_of(warnings)
    base, revision, _, total, _ = parts[0]
    source = f"as changes to {base}" if base else "whole, as there is no --from"
    complain(f"revision {revision}: {total} part{'s' * (total > 1)}, {source}")
    try:
        wanted = set(range(1, total + 1)) if only is None else read_ranges(only)
        if max(wanted) > total:
            raise ValueError(f"the last part is {total}")
    except ValueError as error:
        raise BadParameter(str(error), param_hint="--parts") from None
    return [part for part in parts if part.position in wanted]
