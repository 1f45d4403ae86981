"""`drivetree calibrate`."""

import re
from math import hypot
from typing import Annotated

from typer import Argument, BadParameter, Option

from drivetree.tools.commands.options import AsJson
from drivetree.tools.output import complain, emit, emit_json

_END = "Where a square driven {} ended, from its start: such as 3cm,-4.5cm. Repeatable."
_DOUBTFUL = 0.05
"""Ends that the fit misses by more than this share of a side were probably mismeasured."""


def calibrate(
    robot: Annotated[
        str, Argument(metavar="ROBOT", help="The robot that drove: a shipped name or a file.")
    ],
    clockwise: Annotated[list[str], Option(metavar="AHEAD,LEFT", help=_END.format("clockwise"))],
    anticlockwise: Annotated[
        list[str], Option(metavar="AHEAD,LEFT", help=_END.format("anticlockwise"))
    ],
    side: Annotated[str, Option(metavar="LENGTH", help="The side that was asked for.")] = "1 m",
    straight: Annotated[
        str | None,
        Option(metavar="LENGTH", help="How far it really went when asked to drive one side."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn the end errors of squares driven both ways into a robot file's calibration."""
    from drivetree.hal.robot import Calibration
    from drivetree.hal.robot_file import load_robot
    from drivetree.world.estimation import calibration
    from drivetree.world.estimation.odometry import Corrections
    from drivetree.world.faults import Where, refuse

    loaded = load_robot(robot)
    if not loaded.sensors.keys().isdisjoint({"gps", "compass"}):
        raise refuse(Where(robot), "a robot with GPS or a compass does not use a calibration")
    length = _length(side, "--side")
    if not 0.1 <= length <= 100:
        raise BadParameter("it must be from 0.1 to 100 m", param_hint="--side")
    measured = None if straight is None else _length(straight, "--straight")
    if measured is not None and not length / 2 < measured < 2 * length:
        raise BadParameter(f"that is too far from the side, {length:g} m", param_hint="--straight")
    trials = calibration.Trials(
        length,
        [_end(text, length, "--clockwise") for text in clockwise],
        [_end(text, length, "--anticlockwise") for text in anticlockwise],
        measured,
    )
    fit = calibration.calibrate(trials, loaded.drive.track, Corrections(**dict(loaded.calibration)))
    values = {name: f"{100 * value:z.3f} %" for name, value in fit.corrections._asdict().items()}
    try:
        Calibration.model_validate(values)
    except ValueError:
        message = "no likely robot ends there: check the signs, the units and --side"
        raise refuse(Where("calibrate"), message) from None
    if fit.unexplained > _DOUBTFUL * length:
        complain(
            f"warning: {fit.unexplained:.2f} m of each end is unexplained: check the signs, "
            "and that a wheel did not slip"
        )
    if as_json:
        emit_json({"version": 1, **fit.corrections._asdict(), "unexplained_m": fit.unexplained})
    else:
        emit("calibration:\n" + "".join(f"  {name}: {text}\n" for name, text in values.items()))


def _end(text: str, side: float, option: str) -> tuple[float, float]:
    parts = re.split("[,;]", text)
    if len(parts) != 2:
        raise BadParameter(f"write AHEAD,LEFT, such as 3cm,-4.5cm, not {text!r}", param_hint=option)
    ahead, left = (_length(part, option) for part in parts)
    if hypot(ahead, left) > side:
        message = f"{text!r} is more than a side from the start: drive a smaller square first"
        raise BadParameter(message, param_hint=option)
    return ahead, left


def _length(text: str, option: str) -> float:
    from drivetree.world.units import DISTANCE, parse_quantity

    try:
        value, dimension = parse_quantity(text, DISTANCE)
    except ValueError as error:
        raise BadParameter(str(error), param_hint=option) from None
    if dimension is not DISTANCE and text.strip() != "0":
        raise BadParameter(f"{text!r} needs a unit of length, such as cm", param_hint=option)
    return value
