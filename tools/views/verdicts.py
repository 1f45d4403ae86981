"""How a run met its scenario's expectations, as lines of text."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from drivetree.tools.views.terminal import clock, one_line


def verdict_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    """Each expectation, and the timeline round whatever went wrong."""
    results, shown = summary.get("expectations", ()), []
    for result in results:
        said = one_line(f"{result['expected']}: {result['detail']}")
        yield f"  met     {said}" if result["met"] else f"  FAILED  {said}"
        if not result["met"]:
            yield f"          {one_line(result['where'])}, at {clock(result['t_s'])}"
            story = [entry for entry in result["timeline"] if entry["kind"] != "FAILED"]
            if story not in shown:
                shown.append(story)
                yield from _timeline(result["timeline"])
    if results and not shown and summary["outcome"] == "failure":
        yield "  FAILED  the mission failed, and no 'ends: failure' expects that"
        yield from _timeline(summary["last_events"])


def case_lines(result: Mapping[str, Any]) -> Iterator[str]:
    """A scenario test's outcome, its expectations, and how to repeat it if it failed."""
    is_passed = result["outcome"] == "success"
    title = f"{result['scenario']}, seed {result['seed']}, {clock(result['duration_s'])} simulated"
    yield one_line(f"passed {title}" if is_passed else f"FAILED {title}: {result['reason']}")
    yield from verdict_lines(result)
    yield from (f"  {one_line(line)}" for line in result.get("traceback", "").splitlines())
    if not is_passed:
        yield f"  to record it: {one_line(result['command'])}"


def _timeline(entries: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    for entry in entries:
        mark = ">" if entry["kind"] == "FAILED" else " "
        said = one_line(entry["message"])
        yield f"        {mark} {clock(entry['t_s'])}  {entry['kind']:<8}{said}"
