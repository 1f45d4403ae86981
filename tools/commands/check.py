"""`drivetree check`."""

from typer import Exit

from drivetree.tools.commands import options
from drivetree.tools.output import FAILED, complain, emit, printable


@options.with_mission_options
def check(chosen: options.MissionOptions) -> None:
    """Report every fault in a mission, without running it."""
    from drivetree.tools.views.drawing import built_tree
    from drivetree.tools.views.summary import show_area
    from drivetree.world.faults import InputError
    from drivetree.world.survey.survey import Survey
    from drivetree.world.units import DISTANCE

    try:
        loaded = chosen.load()
        warnings = loaded.simulation_warnings
        if loaded.robot.devices:  # It may be meant for the real robot alone.
            warnings += loaded.simulation_faults
        elif loaded.simulation_faults:
            raise InputError(*loaded.simulation_faults)
        options.warn_of(warnings)
        with built_tree(loaded) as tree:
            facts = [_counted(len(tree.blueprints), "node")]
    except InputError as error:
        sources = {fault.where.source for fault in error.faults}
        if all(source == "mission" or source.startswith("--") for source in sources):
            raise  # The command line is at fault, not the files.
        complain(*error.faults, _counted(len(error.faults), "fault"))
        raise Exit(FAILED) from None
    if loaded.route:
        facts.append(_counted(len(loaded.route.points), "route point"))
    for survey in (each for each in loaded.every_route if isinstance(each, Survey)):
        lines = _counted(survey.line_count, "line")
        length = DISTANCE.show(round(sum(survey.lengths)))
        facts.append(f"{length} to survey {show_area(survey.area.size)} in {lines}")
    if count := len(loaded.warnings) + len(warnings):
        facts.append(_counted(count, "warning"))
    emit(printable(f"{loaded.name}: no faults ({', '.join(facts)})"))


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
