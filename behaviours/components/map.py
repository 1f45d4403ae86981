"""The map that the robot makes as it goes."""

import zlib
from base64 import b64decode, b64encode
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import Contact, Range, SensorSection
from drivetree.behaviours.components.slip_detector import SlipDetector
from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.planning.dijkstra import warm_up
from drivetree.world.state.stored import (
    Positive,
    State,
    Within,
)

if TYPE_CHECKING:
    from drivetree.world.mapping.ros_map import RosMap

_Side = Annotated[int, Within(0, 10_000)]


class Map(Section, Component):
    """The occupancy grid that the robot makes of a floor. It is dormant until a leaf starts it."""

    gives = "map"
    needs, fed_by = ("wheels", "contact"), ("contact",)
    stored: ClassVar = {
        "started": bool,
        "resolution": Positive,
        "corner": tuple[int, int],
        **dict.fromkeys(("rows", "columns"), _Side),
        # Each layer is a signed byte a cell, row by row, through zlib and then base64.
        **dict.fromkeys(("evidence", "felt"), str),
        **SlipDetector.stored,
    }

    def __init__(
        self,
        context: Context,
        saved_map: "RosMap | None",
        pose: Pose,
        contact: Contact,
        range: Range,
        base: SensorSection,
    ) -> None:
        self.grid = EvidenceGrid()
        if saved_map:
            from drivetree.world.mapping.saved_map import grid_from

            self.grid = grid_from(saved_map)
        self.slip_detector = SlipDetector(context, pose, contact, range, base)
        self.is_started = False
        self.path: tuple[Point, ...] = ()
        self.frontiers: tuple[Point, ...] = ()
        self.goal: Point | None = None

    @property
    def area(self) -> float:
        """The square metres marked free."""
        return self.grid.free_cells * self.grid.resolution**2

    def distance_beyond(self, x: float, y: float) -> float:
        """How far a point is outside the rectangle that the map covers so far."""
        grid = self.grid
        left, bottom = (cells * grid.resolution for cells in grid.corner)
        height, width = (cells * grid.resolution for cells in grid.evidence.shape)
        return float(max(0.0, left - x, x - left - width, bottom - y, y - bottom - height))

    def start(self) -> None:
        self.is_started = True
        warm_up()

    def get_state(self) -> State | None:
        grid = self.grid
        if not grid.evidence.size:
            return None
        return {
            "started": self.is_started,
            "resolution": grid.resolution,
            "corner": grid.corner,
            "rows": grid.evidence.shape[0],
            "columns": grid.evidence.shape[1],
            "evidence": b64encode(zlib.compress(grid.evidence.tobytes(), 1)).decode(),
            "felt": b64encode(zlib.compress(grid.felt.tobytes(), 1)).decode(),
            **(self.slip_detector.get_state() or {}),
        }

    def set_state(self, state: State) -> None:
        self.grid = grid = EvidenceGrid(state["resolution"])
        grid.corner, shape = state["corner"], (state["rows"], state["columns"])
        grid.evidence, grid.felt = _layer(state["evidence"], *shape), _layer(state["felt"], *shape)
        grid.free_cells = int(np.count_nonzero(grid.evidence < 0))
        self.slip_detector.set_state({name: state[name] for name in SlipDetector.stored})
        if state["started"]:
            self.start()


def _layer(text: str, rows: int, columns: int) -> NDArray[np.int8]:
    inflater = zlib.decompressobj()
    try:
        cells = inflater.decompress(b64decode(text, validate=True), rows * columns + 1)
    except (zlib.error, ValueError):
        cells = b""
    if len(cells) != rows * columns or not inflater.eof:
        raise ValueError(f"a layer does not hold {rows} by {columns} cells")
    return np.frombuffer(cells, np.int8).reshape(rows, columns).copy()
