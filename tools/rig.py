"""Testing a leaf, a mode or a mission against a fake HAL, with no sleeping."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from textwrap import dedent
from typing import Any, Self

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from drivetree.behaviours.components.component import kind_of
from drivetree.behaviours.components.context import Event
from drivetree.hal.fake import FakeHal
from drivetree.hal.sim.expectations import Script
from drivetree.tools.testing.coverage import Coverage
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import Mission, load_mission, read_mission
from drivetree.trees.loading.nodes.catalogue import Catalogue
from drivetree.trees.loading.nodes.kinds import kind_for
from drivetree.trees.loading.scripted import with_scripts
from drivetree.world.faults import Faults, Where, unknown
from drivetree.world.files.documents import Pairs, parse_yaml
from drivetree.world.files.models import validate
from drivetree.world.units import Dimension


class Run:
    """A mission over a fake HAL. Time passes only when the test says so."""

    def __init__(self, mission: Mission, coverage: Coverage | None = None) -> None:
        self._observe = coverage.follow(mission) if coverage else lambda engine: None
        self.hal = FakeHal(mission.robot, mission.period, mission.start_position)
        self.engine = Engine(mission, self.hal)
        self.board = self.engine.board
        self.status = Status.INVALID
        """The root's. Once that is SUCCESS or FAILURE, `advance` ticks no more."""
        self.events: list[Event] = []
        """Everything reported so far, changes of mode included."""

    @property
    def mode(self) -> str:
        return self.engine.mode

    def tick(self) -> Status:
        """Tick once. The first tick is at time 0."""
        self.status = self.engine.tick()
        self.events += self.board.events
        self._observe(self.engine)
        return self.status

    def advance(self, seconds: float) -> Status:
        """Tick until the time is `seconds` later, or the tree ends."""
        self._tick_while(lambda: True, seconds)
        return self.status

    def advance_until(self, condition: Callable[[], object], *, within: float) -> float:
        """Tick until `condition()` is true, and return the seconds it took; or fail the test."""
        __tracebackhide__ = True
        start = self.board.time
        self._tick_while(lambda: not condition(), within)
        if not condition():
            state = f"the tree is {self.status.name}, in mode {self.mode}"
            raise AssertionError(f"not true after {self.board.time - start:g} s: {state}")
        return self.board.time - start

    def node(self, name: str) -> Behaviour:
        """The one node with this name or path."""
        nodes = self.engine.tree.blueprints
        found = [n for n, plan in nodes.items() if plan.path == name]
        found = found or [node for node in nodes if node.name == name]
        if not found:
            raise LookupError(unknown("node", name, (node.name for node in nodes)))
        if len(found) > 1:
            raise LookupError(f"'{name}' could be {' or '.join(str(node.id) for node in found)}")
        return found[0]

    def _tick_while(self, condition: Callable[[], bool], seconds: float) -> None:
        start = self.board.time
        while self.status not in (Status.SUCCESS, Status.FAILURE) and condition():
            if self.engine.tree.count and self.board.has_elapsed(seconds, start):
                return
            self.tick()


class Rig:
    """Starts runs, and closes them all at the end. Files are sought beside the test first."""

    def __init__(self, folder: Path, coverage: Coverage | None = None) -> None:
        self.robot: str | Path = "cool_robot"
        """The robot for `leaf`, `mode` and `tree`."""
        self.route: str | Path | list[tuple[float, float]] | None = None
        """Their route: a file, or points in degrees."""
        self.rate: float | None = None
        """Ticks a second. Unless set, a mission's own rate, or 10."""
        self.script: dict[str, str | Sequence[str]] = {}
        """Nodes to replace, by path, and what each returns: `{"charge": "failure after 5 s"}`."""
        self._folder, self._coverage = folder, coverage
        self._engines = ExitStack()

    def mission(self, mission: str | Path, **options: Any) -> Run:
        """A shipped mission or a file, with the options of `load_mission`."""
        return self._start(load_mission(self._find(mission), **options))

    def mode(self, mode: str | Path, /, **params: object) -> Run:
        """One subtree, shipped or from a file."""
        return self.tree(json.dumps({"use": str(self._find(mode)), "with": params}))

    def leaf(self, leaf: str | type[Behaviour], /, **params: object) -> Run:
        """One node, by its name or its class. Parameters are text with units, or SI numbers."""
        kind = Catalogue().get(leaf) if isinstance(leaf, str) else kind_for(leaf)
        for name, value in params.items():
            unit = kind_of(kind.declared[name][0]) if kind and name in kind.declared else None
            if isinstance(unit, Dimension) and isinstance(value, int | float):
                symbol, size = min(unit.units.items(), key=lambda each: abs(each[1] - 1))
                params[name] = f"{value / size!r} {symbol}"
        node = {leaf if isinstance(leaf, str) else kind_for(leaf).name: params}
        return self.tree(json.dumps(node), nodes=[] if isinstance(leaf, str) else [leaf])

    def tree(self, text: str, *, nodes: Iterable[type[Behaviour]] = ()) -> Run:
        """A node written in YAML; or, if it has a `tree` key, as much of a mission as matters."""
        path, faults = self._folder / "<tree>", Faults()
        written = parse_yaml(dedent(text), str(path), faults)
        route = self.route if isinstance(self.route, list | None) else str(self._find(self.route))
        defaults = {"version": 1, "robot": str(self._find(self.robot)), "route": route}
        document = parse_yaml(json.dumps(defaults, ensure_ascii=False), str(path))
        assert isinstance(document, Pairs)
        is_mission = isinstance(written, Pairs) and "tree" in written
        document.update(written if isinstance(written, Pairs) and is_mission else {"tree": written})
        return self._start(read_mission(document, path, {}, {}, nodes, faults))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._engines.close()

    def _start(self, mission: Mission) -> Run:
        where = Where("rig.script")
        written = ({"node": node, "returns": returns} for node, returns in self.script.items())
        tree = with_scripts(mission.tree, [validate(Script, w, where) for w in written], where)
        run = Run(replace(mission, tree=tree, rate=self.rate or mission.rate), self._coverage)
        self._engines.enter_context(run.engine)
        return run

    def _find(self, name: str | Path) -> str | Path:
        files = [path for path in (self._folder / name, Path(name)) if path.is_file()]
        return files[0].resolve() if files else name
