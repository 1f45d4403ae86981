"""`drivetree replay`."""

import re
import sys
from collections.abc import Iterable
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Exit, Option

from drivetree.tools.commands import options
from drivetree.tools.output import FAILED, emit, emit_json, printable

if TYPE_CHECKING:
    from drivetree.trees.replay.replay import Replay

_JSON_VERSION = 1
_CLOCK = re.compile(r"(?:(\d{1,4})d +)?(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_Findings = tuple[dict[str, Any], Iterable[str], bool]
"""As JSON, in words, and whether all is well."""


def replay(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run's folder.")],
    mission: Annotated[
        str | None,
        Option("--mission", metavar="OTHER", help="Find where this mission would have differed."),
    ] = None,
    settings: options.Settings = None,
    at: Annotated[
        str | None,
        Option(metavar="TIME", help="Explain the tick at this time: 5400, 90min or 1:30:00."),
    ] = None,
    run_code: Annotated[
        bool, Option("--run-code", help="Run the Python that the recording holds or names.")
    ] = False,
    console: options.Console = False,
    host: options.ConsoleHost = None,
    port: options.ConsolePort = None,
    as_json: options.AsJson = False,
) -> None:
    """Feed a recording through its tree again: confirm it, compare it or explain it."""
    from drivetree.tools.views.replay import comparison_lines, plain
    from drivetree.trees.replay.comparison import compare
    from drivetree.trees.replay.replay import Replay
    from drivetree.world.faults import InputError

    time, changes = None if at is None else _seconds(at), options.parse_settings(settings)
    options.check_console(console, host, port)
    if console and as_json:
        raise BadParameter("not with --console", param_hint="--json")
    if console:
        with (
            redirect_stdout(sys.stderr),
            Replay(folder, mission=mission, settings=changes, run_code=run_code) as played,
        ):
            _serve(played, time or 0.0, host, port)
        return
    is_changed = mission is not None or bool(changes)
    try:
        with redirect_stdout(sys.stderr), ExitStack() as stack:
            chosen = Replay(folder, mission=mission, settings=changes, run_code=run_code)
            stack.enter_context(chosen)
            if time is not None:
                document, lines, is_well = _explain(chosen, time, is_changed=is_changed)
            else:
                own = (
                    stack.enter_context(Replay(folder, run_code=run_code)) if is_changed else chosen
                )
                found = compare(own, chosen if is_changed else None)
                document, lines = plain(found), comparison_lines(found, own.engine.mission.robot)
                is_well = found.result == "identical"
            text = "\n".join(map(printable, lines))
    except InputError:
        if time is not None and not is_changed:
            _show_only_the_recorded(folder, time, as_json=as_json)
        raise
    _print(document, text, as_json=as_json)
    if not is_well:
        raise Exit(FAILED)


def _print(document: dict[str, Any], text: str, *, as_json: bool) -> None:
    if as_json:
        emit_json({"version": _JSON_VERSION, **document})
    else:
        emit(text)


def _show_only_the_recorded(folder: Path, time: float, *, as_json: bool) -> None:
    """This release may be unable to load another's mission, but can still read its recording."""
    from drivetree.tools.views.replay import plain, recorded_lines
    from drivetree.trees.replay.recorded import recorded_moment
    from drivetree.trees.storage.recording.reader import Recording

    recording = Recording(folder)
    if (notes := recording.release_notes()) and (recorded := recorded_moment(recording, time)):
        document = {"time": recorded.time, "as_recorded": plain(recorded), "notes": notes}
        text = "\n".join(map(printable, recorded_lines(recorded, None)))
        _print(document, text, as_json=as_json)


def _serve(played: "Replay", time: float, host: str | None, port: int | None) -> None:
    from drivetree.tools.console.recorded import RecordedRun
    from drivetree.tools.console.serving import serving, until_interrupted

    source = RecordedRun(played, time)
    with serving(source, host, port):
        until_interrupted(source.follow_the_slider)


def _explain(played: "Replay", time: float, *, is_changed: bool) -> _Findings:
    from drivetree.tools.views import replay as views
    from drivetree.trees.replay.recorded import recorded_moment
    from drivetree.world.faults import Where, refuse

    played.seek(time)
    playback, notes, robot = played.playback, played.warnings, played.engine.mission.robot
    tick = playback.tick
    if tick is None:
        raise refuse(Where(str(playback.part.path)), "it holds no tick that can be replayed")
    found = tick.readings.time
    is_beyond = not playback.has_more and time >= found + max(playback.part.period, 1)
    if is_beyond:
        why = "ticks were lost" if playback.has_gap else "the recording ends"
        raise refuse(Where("--at"), f"{why} at {found:.1f} s, in {playback.part.path.name}")
    moment, tree = played.moment(), played.engine.tree
    document = {"time": found, **views.plain(moment), "recorded": views.plain(tick.command)}
    document |= {"readings": views.plain(tick.readings), "tree": views.tree_lines(tree)}
    lines = [*views.moment_lines(found, moment, tree, robot), ""]
    if playback.first_difference is not None:
        who = "the changed mission" if is_changed else "the replay"
        notes.append(
            f"{who} parted from the run at {playback.first_difference:.1f} s,"
            " so this is not what the robot did"
        )
    if notes and (recorded := recorded_moment(played.recording, time)):
        document["as_recorded"] = views.plain(recorded)
        lines += views.recorded_lines(recorded, robot)
    else:
        lines += ["Readings", *views.readings_lines(tick.readings, robot)]
    lines += ["", *notes] if notes else []
    return document | {"notes": notes}, lines, playback.first_difference is None


def _seconds(text: str) -> float:
    from drivetree.world.units import DURATION

    text = text.strip()
    if match := _CLOCK.fullmatch(text):
        parts = zip(match.groups("0"), (86_400, 3600, 60, 1), strict=True)
        return sum(float(amount) * unit for amount, unit in parts)
    try:
        seconds = DURATION.read(f"{text} s" if text[-1:].isdigit() else text)
    except ValueError:
        seconds = -1
    if seconds < 0:
        problem = f"write a time from the start as 5400, 90min or 1:30:00, not {text!r}"
        raise BadParameter(problem, param_hint="--at")
    return seconds
