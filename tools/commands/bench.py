"""`drivetree bench`."""

from pkgutil import resolve_name
from typing import Annotated, Any

import typer

from drivetree.tools.bench.figure import Figure
from drivetree.tools.commands import options
from drivetree.tools.output import emit, emit_json

REPORT_VERSION = 1
BENCHMARKS = ("tick", "recording", "pacing", "growth", "console", "campaign")
"""Each is a module of `tools.bench` with a function `measure_NAME`, imported when it is run."""

Names = Annotated[
    list[str] | None,
    typer.Argument(metavar="[NAME]...", help=f"Any of {', '.join(BENCHMARKS)}. By default, all."),
]


def bench(names: Names = None, as_json: options.AsJson = False) -> None:
    """Measure speed and memory on this machine, against what is required."""
    from drivetree.world.faults import Where, refuse, unknown

    for name in names or ():
        if name not in BENCHMARKS:
            raise refuse(Where("bench"), unknown("benchmark", name, BENCHMARKS))
    figures: list[Figure] = []
    for name in dict.fromkeys(names or BENCHMARKS):
        typer.echo(f"measuring {name}...", err=True)
        found = resolve_name(f"drivetree.tools.bench.{name}:measure_{name}")()
        if not found:
            typer.echo(f"{name}: skipped, as the extra that it needs is not installed", err=True)
        figures += found
    if as_json:
        emit_json(_report(figures))
    else:
        emit("\n".join(map(_row, figures)))


def _report(figures: list[Figure]) -> dict[str, Any]:
    report: dict[str, Any] = {"version": REPORT_VERSION}
    for figure in figures:
        report[figure.name] = round(figure.value, 4)
        if figure.requirement:
            report[f"{figure.name}_required"] = figure.requirement
            report[f"{figure.name}_met"] = figure.is_met
    return report


def _row(figure: Figure) -> str:
    verdict = "met" if figure.is_met else "NOT MET"
    required = figure.requirement and f"{figure.requirement}: {verdict}"
    return f"{figure.name:<25}{figure.value:>9.4g}  {required:<23}{figure.meaning}"
