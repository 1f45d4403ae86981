"""What the command line changes in a mission."""

from collections.abc import Mapping

from drivetree.world.faults import Faults, Where, unknown
from drivetree.world.files.documents import Pairs, Text, Value, parse_yaml


class Settings:
    """What `--set NAME=VALUE` asked for, and which of it has found something to set."""

    def __init__(
        self, settings: Mapping[str, object], carried: Mapping[str, str] | None = None
    ) -> None:
        """`carried` are a recorded run's. They give way to `settings`, and may go unused."""
        kept = {k: v for k, v in (carried or {}).items() if k.rpartition(".")[2] not in settings}
        self._values = {name: _as_value(name, each) for name, each in {**kept, **settings}.items()}
        self._unused = dict.fromkeys(settings)
        self._offered: set[str] = set()

    def take(self, name: str) -> Value:
        """For the mission itself, whose names hide those of its subtrees."""
        self._offered.add(name)
        self._unused.pop(name, None)
        return self._values.pop(name, None)

    def for_subtree(self, subtree: str, declared: Pairs) -> dict[str, Value]:
        found = {}
        for name in declared:
            for setting in (name, f"{subtree}.{name}"):
                self._offered.add(setting)
                if setting in self._values:
                    self._unused.pop(setting, None)
                    found[name] = self._values[setting]
        return found

    def report_unused(self, faults: Faults) -> None:
        for name in self._unused:
            faults.add(Where("--set"), unknown("parameter or variable", name, self._offered))


def as_written(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


def _as_value(name: str, value: object) -> Value:
    text = as_written(value)
    if text.startswith(("[", "{")):
        return parse_yaml(text, f"--set {name}")
    return Text(text, Where(f"--set {name}"))
