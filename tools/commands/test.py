"""`drivetree test`."""

# ruff: noqa: PT028 - `test` is a command here, not a test.

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from drivetree.tools.commands import options
from drivetree.tools.output import FAILED, complain, emit, emit_json, printable

RESULTS_VERSION = 1


def test(
    paths: Annotated[
        list[Path],
        Argument(metavar="PATH...", help="Scenario files, or folders of *.scenario.yaml."),
    ],
    mission: Annotated[
        str | None, Option("--mission", metavar="MISSION", help="In place of each file's own.")
    ] = None,
    seed: Annotated[
        int | None, Option(min=0, metavar="N", help="In place of each file's seeds.")
    ] = None,
    with_coverage: Annotated[
        bool, Option("--coverage", help="Name the nodes and guards that no test reached.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Run scenario tests in the simulator."""
    from drivetree.tools.testing.cases import find_scenarios, load_cases
    from drivetree.tools.testing.coverage import Coverage
    from drivetree.tools.views.verdicts import case_lines
    from drivetree.world.faults import Faults

    faults, cases, results = Faults(), [], []
    for file in find_scenarios(paths):
        with faults.caught(), redirect_stdout(sys.stderr):
            cases += load_cases(file, mission, seed)
    faults.raise_any()
    missions = [case.mission for case in cases]
    options.warn_of(dict.fromkeys(w for m in missions for w in m.warnings + m.simulation_warnings))
    coverage, say = Coverage() if with_coverage else None, complain if as_json else emit
    for case in cases:
        with redirect_stdout(sys.stderr):
            results.append(case.run(coverage))
        say("\n".join(case_lines(results[-1])))
    if coverage:
        say(printable("\n".join(coverage.lines())))
    passed = sum(result["outcome"] == "success" for result in results)
    failed = len(results) - passed
    say(f"{passed} passed, {failed} failed")
    if as_json:
        counts = {"version": RESULTS_VERSION, "passed": passed, "failed": failed}
        emit_json({**counts, "tests": results, "coverage": coverage and coverage.summary()})
    if failed:
        raise Exit(FAILED)
