"""A replay's findings, in words and as JSON."""

from collections.abc import Iterator, Mapping
from math import degrees, isfinite
from typing import Any

from drivetree.hal.channels.channel import SHIPPED
from drivetree.hal.interface import Command
from drivetree.hal.readings import ClockReading
from drivetree.hal.robot import Robot
from drivetree.tools.views.drawing import outline, uncoloured
from drivetree.tools.views.terminal import clock, one_line
from drivetree.trees.engine.tree import Tree
from drivetree.trees.replay.comparison import Comparison, Difference
from drivetree.trees.replay.guard_trace import Test, Verdict
from drivetree.trees.replay.recorded import RecordedMoment
from drivetree.trees.replay.replay import Moment
from drivetree.world.environment.dates import show_utc
from drivetree.world.units import DURATION

_TRUTHS = {True: "true", False: "false", None: "unknown"}


def plain(value: Any) -> Any:
    """Named tuples as mappings, all the way down."""
    if hasattr(value, "_asdict"):
        return {name: plain(each) for name, each in value._asdict().items()}
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, float) and not isfinite(value):
        return None
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def comparison_lines(comparison: Comparison, robot: Robot) -> Iterator[str]:
    ticks = f"{comparison.ticks:,} tick{'s' * (comparison.ticks != 1)}"
    if comparison.difference:
        yield from _difference(comparison.difference, robot)
    elif comparison.result == "identical":
        yield f"identical: every command of {ticks}"
    else:
        yield f"incomplete: {ticks} identical, and no more can be checked"
    yield from comparison.notes


def moment_lines(time: float, moment: Moment, tree: Tree, robot: Robot) -> Iterator[str]:
    yield f"At {_time(time)}, in mode {moment.mode}"
    yield from _doing(moment, robot)
    yield ""
    yield from tree_lines(tree)
    if moment.guards:
        yield from ("", "Guards")
    for verdict in moment.guards:
        yield from _guard(verdict, "  ")


def recorded_lines(recorded: RecordedMoment, robot: Robot | None) -> Iterator[str]:
    yield f"As recorded at {_time(recorded.time)}, in mode {recorded.mode}"
    yield f"  command  {_command(recorded.command, robot)}"
    yield from (f"  running  {path}" for path in recorded.running[-1:])
    for time, kind, message in recorded.events:
        yield f"  {kind:8} {clock(time)} {one_line(message)}"
    yield from readings_lines(recorded.readings, robot)


def readings_lines(readings: Any, robot: Robot | None) -> Iterator[str]:
    """A line for each sample. A field that this release does not know is given in SI units."""
    inputs = *readings._asdict().items(), *getattr(readings, "channels", {}).items()
    for name, sample in inputs:
        if getattr(sample, "_fields", ())[:1] == ("time",):
            values = dict(zip(sample._fields[1:], sample[1:], strict=True))
            sensor = (robot and robot.sensors.get(name)) or SHIPPED.get(name)
            age = readings.time - sample.time
            taken = f" ({DURATION.show(age)} old)" if age > 0.001 else ""
            yield one_line(f"  {name:8} {', '.join(_values(values, sensor))}{taken}")
        elif name in ("orders", "records", "devices", "receipts", "results") and sample:
            yield one_line(f"  {name:8} {'; '.join(map(str, plain(sample)))}")
        elif name == "clock" and isinstance(sample, ClockReading):
            yield one_line(
                f"  {'UTC':8} {show_utc(sample.epoch + readings.time)} ({sample.source})"
            )


def _values(values: Mapping[str, Any], channel: Any) -> Iterator[str]:
    for name, value in values.items():
        field = channel.fields.get(name) if channel else None
        if getattr(value, "_fields", None) == ("lat", "lon"):
            yield f"{name} {degrees(value.lat):.7f} {degrees(value.lon):.7f}"
        elif field and field.type != "other":
            yield f"{name} {field.show(value)}"
        elif value is not None:
            yield f"{name} {value}"


def tree_lines(tree: Tree) -> list[str]:
    """Only what was ticked is opened up. A status left over from an earlier tick is not shown."""
    text = outline(tree, only_ticked=True)
    return [line.rstrip() for line in uncoloured(text).splitlines()]


def _difference(found: Difference, robot: Robot) -> Iterator[str]:
    yield f"different at {_time(found.time)}, tick {found.tick:,} of {found.file}: {found.what}"
    own, other = found.replayed, found.changed
    # Rounded alike, two commands would seem to be the same.
    is_close = _command(found.recorded, robot) == _command((other or own).command, robot)
    if other is None:
        yield from (
            "",
            "Recorded",
            f"  command  {_command(found.recorded, robot, in_full=is_close)}",
        )
    for title, moment in (("Recorded" if other else "Replayed", own), ("Changed", other)):
        if moment:
            yield from (
                "",
                f"{title}, in mode {moment.mode}",
                *_doing(moment, robot, in_full=is_close),
            )
    for pair in found.deciders:
        yield from ("", "Decided by")
        for title, verdict in zip(("recorded", "changed"), pair, strict=True):
            yield f"  {title}" if verdict else f"  {title}: no such guard"
            yield from _guard(verdict, "    ") if verdict else ()
    if other and not found.deciders:
        yield from ("", "No guard decided it: the nodes on these paths act differently.")
    yield ""


def _doing(moment: Moment, robot: Robot, *, in_full: bool = False) -> Iterator[str]:
    yield f"  command  {_command(moment.command, robot, in_full=in_full)}"
    yield f"  path     {' > '.join(moment.path)}"
    if moment.message:
        yield f"  says     {one_line(moment.message)}"
    if moment.error:
        yield f"  error    {one_line(moment.error)}"
    elif moment.status != "RUNNING":
        yield f"  ends in  {moment.status.lower()}"


def describe_test(test: Test) -> str:
    key, rule, holds, values, true_for = test
    so_far = "" if true_for is None else f"; true for {DURATION.show(true_for)}"
    return f"{key} {rule}: {_TRUTHS[holds]}" + (values and f" ({values}{so_far})")


def _guard(verdict: Verdict, indent: str) -> Iterator[str]:
    yield f"{indent}{verdict.state}: {verdict.path} ({verdict.where})"
    if verdict.state == "not reached":
        return
    yield from (f"{indent}  {describe_test(test)}" for test in verdict.tests)
    if verdict.changed_at is not None:
        yield f"{indent}  last changed at {clock(verdict.changed_at)}: {verdict.cause}"


def _command(command: Command, robot: Robot | None, *, in_full: bool = False) -> str:
    parts = [f"{command.speed:z.3f} m/s, turning {degrees(command.turn_rate):z.1f} deg/s"]
    if not (command.speed or command.turn_rate or command.dock):
        parts = ["stop"]
    elif in_full:
        parts = [f"{command.speed!r} m/s, turning {command.turn_rate!r} rad/s"]
    if wheels := getattr(command, "wheels", ()):
        speeds = (repr(each) if in_full else f"{each:z.3f}" for each in wheels)
        parts = [f"wheels at {', '.join(speeds)} m/s"]
    parts += ["payload on"] * command.payload + ["seeking the base"] * command.dock
    for name, values in getattr(command, "outputs", {}).items():
        shown = _values(values, robot and not in_full and robot.outputs.get(name))
        parts += [f"{name}.{each}" for each in shown]
    parts += [f"{text!r} to {device}" for device, text in getattr(command, "lines", ())]
    return ", ".join([*parts, *(f"{kind} {text!r}" for kind, text in command.messages)])


def _time(seconds: float) -> str:
    return f"{clock(seconds)} ({round(seconds, 3):.10g} s)"
