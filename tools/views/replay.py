"""A replay's findings, in words and as JSON."""

from collections.abc import Iterator
from math import degrees
from typing import Any

from drivetree.hal.interface import Command
from drivetree.tools.views.drawing import outline, uncoloured
from drivetree.tools.views.terminal import clock, one_line
from drivetree.trees.engine.tree import Tree
from drivetree.trees.replay.comparison import Comparison, Difference
from drivetree.trees.replay.guard_trace import Verdict
from drivetree.trees.replay.replay import Moment
from drivetree.world.units import DURATION

_TRUTHS = {True: "true", False: "false", None: "unknown"}


def plain(value: Any) -> Any:
    """Named tuples as mappings, all the way down."""
    if hasattr(value, "_asdict"):
        return {name: plain(each) for name, each in value._asdict().items()}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def comparison_lines(comparison: Comparison) -> Iterator[str]:
    ticks = f"{comparison.ticks:,} tick{'s' * (comparison.ticks != 1)}"
    if comparison.difference:
        yield from _difference(comparison.difference)
    elif comparison.result == "identical":
        yield f"identical: every command of {ticks}"
    else:
        yield f"incomplete: {ticks} identical, and no more can be checked"
    yield from comparison.notes


def moment_lines(time: float, moment: Moment, tree: Tree) -> Iterator[str]:
    yield f"At {_time(time)}, in mode {moment.mode}"
    yield from _doing(moment)
    yield ""
    yield from tree_lines(tree)
    if moment.guards:
        yield from ("", "Guards")
    for verdict in moment.guards:
        yield from _guard(verdict, "  ")


def tree_lines(tree: Tree) -> list[str]:
    """Only what was ticked is opened up. A status left over from an earlier tick is not shown."""
    text = outline(tree, only_ticked=True)
    return [line.rstrip() for line in uncoloured(text).splitlines()]


def _difference(found: Difference) -> Iterator[str]:
    yield f"different at {_time(found.time)}, tick {found.tick:,} of {found.file}: {found.what}"
    own, other = found.replayed, found.changed
    # Rounded alike, two commands would seem to be the same.
    is_close = _command(found.recorded) == _command((other or own).command)
    if other is None:
        yield from ("", "Recorded", f"  command  {_command(found.recorded, in_full=is_close)}")
    for title, moment in (("Recorded" if other else "Replayed", own), ("Changed", other)):
        if moment:
            yield from ("", f"{title}, in mode {moment.mode}", *_doing(moment, in_full=is_close))
    for pair in found.deciders:
        yield from ("", "Decided by")
        for title, verdict in zip(("recorded", "changed"), pair, strict=True):
            yield f"  {title}" if verdict else f"  {title}: no such guard"
            yield from _guard(verdict, "    ") if verdict else ()
    if other and not found.deciders:
        yield from ("", "No guard decided it: the nodes on these paths act differently.")
    yield ""


def _doing(moment: Moment, *, in_full: bool = False) -> Iterator[str]:
    yield f"  command  {_command(moment.command, in_full=in_full)}"
    yield f"  path     {' > '.join(moment.path)}"
    if moment.message:
        yield f"  says     {one_line(moment.message)}"
    if moment.error:
        yield f"  error    {one_line(moment.error)}"
    elif moment.status != "RUNNING":
        yield f"  ends in  {moment.status.lower()}"


def _guard(verdict: Verdict, indent: str) -> Iterator[str]:
    yield f"{indent}{verdict.state}: {verdict.path} ({verdict.where})"
    if verdict.state == "not reached":
        return
    for key, rule, holds, values, true_for in verdict.tests:
        so_far = "" if true_for is None else f"; true for {DURATION.show(true_for)}"
        yield f"{indent}  {key} {rule}: {_TRUTHS[holds]}" + (values and f" ({values}{so_far})")
    if verdict.changed_at is not None:
        yield f"{indent}  last changed at {clock(verdict.changed_at)}: {verdict.cause}"


def _command(command: Command, *, in_full: bool = False) -> str:
    parts = [f"{command.speed:z.3f} m/s, turning {degrees(command.turn_rate):z.1f} deg/s"]
    if command.is_stop:
        parts = ["stop"]
    elif in_full:
        parts = [f"{command.speed!r} m/s, turning {command.turn_rate!r} rad/s"]
    parts += ["payload on"] * command.payload + ["seeking the base"] * command.dock
    return ", ".join([*parts, *(f"{kind} {text!r}" for kind, text in command.messages)])


def _time(seconds: float) -> str:
    return f"{clock(seconds)} ({round(seconds, 3):.10g} s)"
