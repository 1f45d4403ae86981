"""Rewording the robot's lines for a person to read."""

import re

from drivetree.hal.link.telemetry import MODE_NUMBERS, UTC_MARK, is_stamp, printable

_MODES = {str(number): mode for mode, number in MODE_NUMBERS.items()}
_STATUS = re.compile(r"DrMode=(\d);MotSpeedA=(-?\d+)B=-?\d+C=(-?\d+)D=-?\d+;")
_WHEELS = re.compile(r"A:(-?\d+)B:-?\d+C:(-?\d+)D:-?\d+")
_NAVIGATION = re.compile(
    r"aw:([^:]+):bp:[^:]+:cp:([^:]+):dw:([^:]+):bw:([^:]+):dbp:[^:]+:bbp:[^:]+:cd:([^:]+):cb:(.+)"
)
_POSITION = re.compile(r"\b(\d\d)(\d\d\.\d+),([NS]),(\d{3})(\d\d\.\d+),([EW])")


def decode_line(line: str, *, is_raw: bool = False) -> str:
    """Reword a known line. Any other is only escaped, so that it is safe to print."""
    line = printable(line)
    if is_raw:
        return line
    if is_stamp(line):
        return f"  recorded at {line.removeprefix(UTC_MARK)}"
    if match := _STATUS.fullmatch(line):
        mode = f"mode {_MODES[match[1]]}, " if match[1] in _MODES else ""
        return f"{mode}wheels left {match[2]} %, right {match[3]} %"
    if match := _WHEELS.fullmatch(line):
        return f"wheels left {match[1]} %, right {match[2]} %"
    if match := _NAVIGATION.fullmatch(line):
        waypoint, position, distance, bearing, made_good, course = match.groups()
        line = (
            f"at {position}; waypoint {waypoint} is {distance} km away on {bearing} deg; "
            f"made good {made_good} km on {course} deg"
        )
    elif not line.startswith("ALARM "):
        return line
    return _POSITION.sub(_in_degrees, line)


def _in_degrees(match: re.Match[str]) -> str:
    lat, lon = (int(match[first]) + float(match[first + 1]) / 60 for first in (1, 4))
    return f"{lat:.6f} {match[3]} {lon:.6f} {match[6]}"
