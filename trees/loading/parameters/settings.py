"""The `--set` overrides of a mission's parameters and variables."""

from collections.abc import Mapping

from drivetree.world.faults import Faults, Where, unknown
from drivetree.world.files.documents import Pairs, Text, Value, parse_yaml


class Settings:
    """The values given by `--set NAME=VALUE`. It tracks which are unused, to report them."""

    def __init__(
        self, settings: Mapping[str, object], recorded: Mapping[str, str] | None = None
    ) -> None:
        """`recorded` are a replayed run's. `settings` override them, and they may go unused."""
        kept = {k: v for k, v in (recorded or {}).items() if k.rpartition(".")[2] not in settings}
        self._values = {name: _as_value(name, each) for name, each in {**kept, **settings}.items()}
        self._unused = dict.fromkeys(settings)
        self._known_names: set[str] = set()

    def take(self, name: str) -> Value:
        """Remove and return the mission's own setting, so that no subtree's parameter gets it."""
        self._known_names.add(name)
        self._unused.pop(name, None)
        return self._values.pop(name, None)

    def for_subtree(self, subtree: str, declared: Pairs) -> dict[str, Value]:
        found = {}
        for name in declared:
            for setting in (name, f"{subtree}.{name}"):
                self._known_names.add(setting)
                if setting in self._values:
                    self._unused.pop(setting, None)
                    found[name] = self._values[setting]
        return found

    def report_unused(self, faults: Faults) -> None:
        for name in self._unused:
            faults.add(Where("--set"), unknown("parameter or variable", name, self._known_names))


def as_written(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


def _as_value(name: str, value: object) -> Value:
    text = as_written(value)
    if text.startswith(("[", "{")):
        return parse_yaml(text, f"--set {name}")
    return Text(text, Where(f"--set {name}"))
