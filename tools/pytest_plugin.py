"""The `rig` fixture, scenario files as tests, and `--tree-coverage`.

pytest loads this through an entry point, so it imports little until it is used.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from drivetree.tools.rig import Rig
    from drivetree.tools.testing.cases import Case
    from drivetree.tools.testing.coverage import Coverage

_COVERAGE: "pytest.StashKey[Coverage]" = pytest.StashKey()


@pytest.fixture
def rig(request: pytest.FixtureRequest) -> Iterator["Rig"]:
    """Runs a leaf, a mode or a mission against a fake HAL, and cleans up afterwards."""
    from drivetree.tools.rig import Rig

    with Rig(request.path.parent, request.config.stash.get(_COVERAGE, None)) as rig:
        yield rig


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("drivetree").addoption(
        "--tree-coverage", action="store_true", help="name the nodes and guards no test reached"
    )


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("tree_coverage"):
        from drivetree.tools.testing.coverage import Coverage

        config.stash[_COVERAGE] = Coverage()


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> "ScenarioFile | None":
    is_scenario = file_path.name.endswith(".scenario.yaml")
    return ScenarioFile.from_parent(parent, path=file_path) if is_scenario else None


def pytest_sessionfinish(session: pytest.Session) -> None:
    """An xdist worker hands over what it reached."""
    config = session.config
    if _COVERAGE in config.stash and hasattr(config, "workeroutput"):
        config.workeroutput["tree_coverage"] = config.stash[_COVERAGE].export()


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node: Any) -> None:
    if exported := getattr(node, "workeroutput", {}).get("tree_coverage"):
        node.config.stash[_COVERAGE].merge(exported)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    if _COVERAGE in config.stash:
        terminalreporter.section("tree coverage")
        for line in config.stash[_COVERAGE].lines():
            terminalreporter.line(line)


class ScenarioFile(pytest.File):
    """Collects a scenario file as one test for each of its seeds."""

    def collect(self) -> Iterator["ScenarioTest"]:
        from drivetree.tools.testing.cases import load_cases
        from drivetree.world.faults import InputError

        is_near = self.path.is_relative_to(Path.cwd())
        try:
            cases = load_cases(self.path.relative_to(Path.cwd()) if is_near else self.path)
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for case in cases:
            yield ScenarioTest.from_parent(self, name=f"seed-{case.seed}", case=case)


class ScenarioTest(pytest.Item):
    """Runs a scenario on one seed, and fails with the expectations that were not met."""

    def __init__(self, *, case: "Case", **arguments: Any) -> None:
        super().__init__(**arguments)
        self._case = case

    def runtest(self) -> None:
        from drivetree.tools.views.verdicts import case_lines

        result = self._case.run(self.config.stash.get(_COVERAGE, None))
        if result["outcome"] != "success":
            pytest.fail("\n".join(case_lines(result)), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"{self.path.name}, seed {self._case.seed}"
