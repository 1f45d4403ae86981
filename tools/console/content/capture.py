"""Copying the engine's state between ticks. The server's thread formats the copies."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from py_trees.composites import Selector

from drivetree.hal.channels.fields import Field
from drivetree.hal.readings import DeviceHealth
from drivetree.hal.sim.simulator import Simulator
from drivetree.tools.console.content.history import Excerpt, History
from drivetree.tools.console.content.outline import Outline
from drivetree.tools.positions.surfaces import SURFACES, Surface
from drivetree.tools.views.board import BoardReader, Values
from drivetree.trees.engine.containment import NODE_NEWS, set_aside_news
from drivetree.trees.engine.engine import Engine
from drivetree.trees.replay.guard_trace import Test, tests_of
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Pose2D
from drivetree.world.mapping.occupancy import Mask, Occupancy

if TYPE_CHECKING:
    from drivetree.world.survey.area import SurveyArea


@dataclass(frozen=True, eq=False)
class Capture:
    """A copy of the engine's state after one tick, which the server's thread can safely read."""

    outline: Outline
    surface: Surface
    fields: dict[str, Any]
    """The parts of a frame that need no more work."""
    layers: dict[str, Any]
    """Likewise, of those that are sent only when they change."""
    guards: dict[int, tuple[Test, ...]]
    values: Values
    route: tuple[LatLon, ...]
    progress: dict[str, int]
    """`reached`, and `starts`, which is 1 if the route's first point is not a waypoint."""
    obstacles: list[tuple[LatLon, ...]]
    grid: Occupancy | None
    covered: "tuple[SurveyArea, Mask] | None"
    """The area of the survey that was driven last, and which of its cells are covered."""
    history: dict[str, Excerpt]
    plotted: dict[str, Field]


class Capturer:
    """Makes captures and keeps the history. Only the tick's thread may use it."""

    def __init__(self, engine: Engine, world: Simulator | None = None) -> None:
        mission = engine.mission
        self.surface = SURFACES[mission.robot.frame]()
        self.surface.lines([each.points for each in mission.every_route])  # Centres the map.
        self.history = History(self.surface, mission.robot)
        self._world = world
        self._outline, self._board = Outline(engine), BoardReader(engine)

    def outline(self, engine: Engine) -> Outline:
        known = self._outline
        if known.tree is not engine.tree or known.changed != engine.parameters.changed:
            self._outline, self._board = Outline(engine), BoardReader(engine)
        return self._outline

    def capture(self, engine: Engine, **more: object) -> Capture:
        board, outline, world = engine.board, self.outline(engine), self._world
        entries, operator, itinerary = outline.entries, board.operator, board.route.itinerary
        fields = {
            "time": board.time,
            "tick": engine.tree.count,
            "mode": engine.mode,
            **_statuses(outline),
            "devices": self._devices(engine),
            "outputs": list(_outputs(engine)),
            "operator": {name: getattr(operator, name) for name in ("manual", "paused", "stopped")},
            "pose": _named(self.surface.pose(board.pose)),
            "truth": _named(self.surface.pose(world.body)) if world else None,
            "set_aside": list(board.mission.faults.set_aside),
            "afterwards": str(board.mission.ended or ""),
            "ended": None,
            "sim": None,
        }
        layers = {"path": board.map.path, "frontiers": board.map.frontiers, "base": board.dock.pose}
        survey = board.route.told.survey
        has_map = board.map.is_started or engine.mission.saved_map
        return Capture(
            outline,
            self.surface,
            fields | more,
            layers if self.surface.is_pose_frame else {},
            {i: tests_of(each.guard, board) for i, each in enumerate(entries) if each.guard},
            self._board.read(engine),
            tuple(itinerary.points),
            {"reached": itinerary.reached, "starts": board.route.lap.starts},
            world.outlines() if world else [],
            board.map.grid.occupancy() if has_map else None,
            (survey.grid.survey.area, survey.grid.cells.copy()) if survey else None,
            self.history.until(board.time),
            self.history.plotted,
        )

    def _devices(self, engine: Engine) -> list[dict[str, Any]]:
        healths: dict[str, DeviceHealth] = {}
        name: str
        for name in engine.mission.robot.sensors:
            section = getattr(engine.board, name)
            detail = "" if section.valid else f"no reading for {section.age:.0f} s"
            detail = "switched off" * section.switched_off or "doubted" * section.doubted or detail
            healths[name] = DeviceHealth(name, not detail, detail)
        # A device that says it works does not excuse its sensor's silence.
        for name, health in self.history.devices.items():
            is_news = name == "restart" or name.startswith(NODE_NEWS)
            if not is_news and not (health.ok and name in healths):
                healths[name] = health
        for path, fault in engine.board.mission.faults.set_aside.items():
            healths[NODE_NEWS + path] = set_aside_news(path, fault.error)
        return [each._asdict() for each in healths.values()]


def _outputs(engine: Engine) -> Iterator[dict[str, str]]:
    """Each output's state: `held safe` if it was not sent what the tree asks, as under STOP."""
    asked = engine.board.requests.outputs(holds=set())
    for name, sent in engine.command.outputs.items():
        is_safe = sent == engine.mission.robot.outputs[name].defaults
        state = "held safe" if sent != asked[name] else "safe" if is_safe else "active"
        yield {"name": name, "state": state}


def _statuses(outline: Outline) -> dict[str, Any]:
    entries, indices = outline.entries, outline.indices
    status = "".join([entry.outer.status.name[0] for entry in entries])
    visited = sorted({indices[node] for node in outline.tree.visited if node in indices})
    active = visited[:1]
    while active and (children := [i for i in visited if entries[i].parent == active[-1]]):
        # A selector has two running children only while the later stands in for the earlier.
        order = children[::-1] if isinstance(entries[active[-1]].node, Selector) else children
        active.append(next((i for i in order if status[i] == "R"), children[-1]))
    feedback = {
        index: str(said)[:500]
        for index, entry in enumerate(entries)
        if (said := entry.node.feedback_message or entry.outer.feedback_message)
    }
    return {"status": status, "visited": visited, "active": active, "feedback": feedback}


def _named(place: Pose2D | None) -> dict[str, float] | None:
    return place and {k: round(v, 3) for k, v in zip(("x", "y", "heading"), place, strict=True)}
