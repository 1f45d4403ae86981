"""The blackboard's values, for `--watch` and the console."""

from operator import attrgetter

from drivetree.behaviours.components.catalogue import section_specs
from drivetree.behaviours.expressions.expression import Kind
from drivetree.hal.readings import FIELD_SENSORS
from drivetree.trees.engine.engine import Engine

Values = dict[str, list[tuple[str, object, Kind]]]
"""Each section's fields, with their values and kinds."""


def sent_section(section: str) -> str:
    """`command.blade` holds what the tree asks. `sent to blade` holds what the output was sent."""
    return section.replace("command.", "sent to ")


class BoardReader:
    """Copies the sections that a robot and its mission can fill, with its own channels first."""

    def __init__(self, engine: Engine) -> None:
        mission, board, robot = engine.mission, engine.board, engine.mission.robot
        fitted = {
            *robot.sensors,
            *robot.outputs,
            *(["route"] if mission.every_route else []),
        }
        self._sections = []
        for name, spec in section_specs(robot).items():
            is_built = name.partition(".")[0] in board.sensors | board.components
            kinds = mission.variable_kinds if name == "vars" else spec.kinds
            if kinds and is_built and fitted.issuperset(spec.needs):
                is_own = spec.channel is not None and name not in FIELD_SENSORS
                self._sections.append((name, kinds, is_own))
        self._sections.sort(key=lambda section: not section[2])

    def read(self, engine: Engine) -> Values:
        values: Values = {}
        for name, kinds, is_own in self._sections:
            section = attrgetter(name)(engine.board)
            values[name] = fields = []
            for key, kind in kinds.items():
                value = getattr(section, key)
                # Rounding hides an estimate's noise, but would lose 2 mm/h, which is 6e-7 m/s.
                if isinstance(value, float) and not is_own:
                    value = round(value, 4)
                fields.append((key, value, kind))
            if sent := engine.command.outputs.get(name.partition(".")[2]):
                values[sent_section(name)] = [(key, sent[key], kind) for key, kind in kinds.items()]
        return values
