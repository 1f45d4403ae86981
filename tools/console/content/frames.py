"""Turning a capture into a page's messages, on the server's thread."""

import json
from base64 import b64encode
from cmath import phase
from collections.abc import Iterator
from functools import cached_property, lru_cache
from io import BytesIO
from itertools import starmap
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from drivetree.behaviours.expressions.expression import show_value
from drivetree.hal.channels.fields import Field
from drivetree.tools.console.content.capture import Capture
from drivetree.tools.console.content.history import Excerpt
from drivetree.tools.positions.surfaces import FloorSurface, Surface
from drivetree.tools.views.board import sent_section
from drivetree.tools.views.replay import describe_test
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Mask, Occupancy
from drivetree.world.survey.survey import Survey

if TYPE_CHECKING:
    from drivetree.world.survey.area import SurveyArea

VERSION = 1


class SharedFrame:
    """A capture's messages, formatted once for all viewers."""

    def __init__(
        self, capture: Capture, facts: dict[str, Any], before: "SharedFrame | None"
    ) -> None:
        self.capture, self._facts = capture, facts
        grid, old = capture.grid, before and before.capture.grid
        is_same = (
            grid and old and grid.origin == old.origin and np.array_equal(grid.cells, old.cells)
        )
        self._grid: Occupancy | None = before._grid if before and is_same else grid

    @cached_property
    def hello(self) -> str:
        mission = self.capture.outline.mission
        return _as_json(
            {
                "type": "hello",
                "version": VERSION,
                "mission": mission.name,
                "rate": mission.rate,
                "indoor": isinstance(self.capture.surface, FloorSurface),
                "radius": mission.robot.length / 2,
                "nodes": self.capture.outline.nodes,
                "params": self.capture.outline.parameters,
                "plots": list(starmap(_plot, self.capture.plotted.items())),
                **self._facts,
            }
        )

    @cached_property
    def fields(self) -> dict[str, Any]:
        capture = self.capture
        board = {
            section: {name: show_value(value, kind) for name, value, kind in fields}
            for section, fields in capture.values.items()
        }
        guards = {
            index: {"holds": bool(tests[0].holds), "text": "\n".join(map(describe_test, tests))}
            for index, tests in capture.guards.items()
        }
        return {"type": "frame", **capture.fields, "board": board, "guards": guards}

    @cached_property
    def layers(self) -> dict[str, Any]:
        capture = self.capture
        layers, mission, surface = dict(capture.layers), capture.outline.mission, capture.surface
        for points in _lines(surface, capture.route):
            layers["route"] = {"points": points, **capture.progress}
        if capture.covered:
            layers["covered"] = _picture(_placed(surface, *capture.covered))
        elif any(isinstance(each, Survey) for each in mission.every_route):
            layers["covered"] = None
        if geofence := mission.geofence:
            for name, outlines in (("fence", geofence.fences), ("keep_out", geofence.keep_outs)):
                rings = (ring for each in outlines for ring in (each.ring, *each.holes))
                layers[name] = _lines(surface, *rings)
        if self._facts["source"] == "simulation" and not surface.is_pose_frame:
            layers["obstacles"] = _lines(surface, *capture.obstacles)
        if self._grid:
            layers["grid"] = _picture(self._grid)
        plan = mission.scenario.plan
        if plan and self._facts["source"] == "simulation":
            layers["floor"] = _picture(plan.occupancy)
        return layers


class ViewerFeed:
    """What one viewer has been sent, so that it is sent only the rest."""

    def __init__(self) -> None:
        self.refusal = ""
        """Why its last message was not acted on. The next frame's log tells it."""
        self._greeted: object = None
        self._layers: dict[str, Any] = {}
        self._history: dict[str, Excerpt] = {}

    def messages(self, frame: SharedFrame) -> Iterator[str]:
        capture = frame.capture
        if self._greeted is not capture.outline:
            self._greeted, self._layers, self._history = capture.outline, {}, {}
            yield frame.hello
        is_reset = not self._history or any(
            now.rows is not self._history[name].rows or now.length < self._history[name].length
            for name, now in capture.history.items()
        )
        added = {
            name: rows[0 if is_reset else self._history[name].length : length]
            for name, (rows, length) in capture.history.items()
        }
        added |= {name: [row[1:] for row in added[name]] for name in ("track", "truth")}
        if self.refusal:
            added["log"].append((capture.fields["time"], "note", f"refused: {self.refusal}"))
        known = {} if is_reset else self._layers
        changed = {name: each for name, each in frame.layers.items() if known.get(name) != each}
        self._layers, self._history, self.refusal = frame.layers, capture.history, ""
        yield _as_json({**frame.fields, **changed, "add": added, "reset": is_reset})


def _as_json(message: dict[str, Any]) -> str:
    try:
        return json.dumps(message, separators=(",", ":"), allow_nan=False)
    except ValueError:
        # A browser would refuse the whole frame for one number that is not finite.
        return json.dumps(json.loads(json.dumps(message), parse_constant=lambda _: None))


def _plot(name: str, field: Field) -> dict[str, Any]:
    """How the page plots one of the robot's own fields, and where the board has its value."""
    section, _, key = name.rpartition(".")
    return {
        "name": name.removeprefix("command."),
        "field": [sent_section(section), key],
        "truth": field.type == "truth",
        "sent": section.startswith("command."),
    }


@lru_cache(maxsize=256)
def _lines(surface: Surface, *lines: tuple[LatLon, ...]) -> list[list[list[float]]]:
    return [line.round(3).tolist() for line in surface.lines(lines)]


def _placed(surface: Surface, area: "SurveyArea", covered: Mask) -> Occupancy:
    """The covered cells as the occupied ones of a grid on the drawing."""
    x, y = area.corner
    ends = area.to_latlon((x, y)), area.to_latlon((x + area.cell * len(area.xs), y))
    start, end = (complex(*each) for each in surface.lines([ends])[0])
    cells = np.where(covered, OCCUPIED, UNKNOWN).astype(np.int8)
    return Occupancy(
        cells, abs(end - start) / len(area.xs), (start.real, start.imag, phase(end - start))
    )


@lru_cache(maxsize=4)
def _picture(grid: Occupancy) -> dict[str, Any]:
    """Free is white, occupied is black, and the unknown is clear."""
    shades = (grid.cells == FREE) + np.uint8(2) * (grid.cells == OCCUPIED)
    image, png = Image.fromarray(np.ascontiguousarray(shades[::-1], np.uint8)), BytesIO()
    image.putpalette([0, 0, 0, 255, 255, 255, 0, 0, 0])
    image.save(png, "PNG", transparency=0, compress_level=3)
    rows, columns = grid.cells.shape
    return {
        "png": f"data:image/png;base64,{b64encode(png.getvalue()).decode()}",
        **dict(zip(("x", "y", "yaw"), grid.origin, strict=True)),
        "width": columns * grid.resolution,
        "height": rows * grid.resolution,
    }
