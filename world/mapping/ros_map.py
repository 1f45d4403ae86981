"""ROS map_server maps: a YAML file and an image. Where ROS 1 and Nav2 differ, this follows Nav2."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import numpy as np
import shapely
import yaml
from PIL import Image
from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from drivetree.world.faults import Where, refuse
from drivetree.world.files.models import FileModel, FilePath, Model, load_model
from drivetree.world.files.writing import write_atomically
from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.images import OPAQUE, Pixels, read_pixels
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy

MIN_RESOLUTION, MAX_RESOLUTION = 0.001, 1.0
MAX_CLIFFS = 100

_Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]
_Threshold = Annotated[float, Field(ge=0, le=1)]
_Mode = Annotated[
    Literal["trinary", "scale", "raw"],
    BeforeValidator(lambda mode: mode.lower() if isinstance(mode, str) else mode),
]


def _check_polygon(corners: Sequence[Point]) -> Sequence[Point]:
    if len(set(corners)) < 3 or not shapely.Polygon(corners).is_valid:
        raise ValueError("a cliff needs three or more corners, in order, and no sides that cross")
    return corners


_Polygon = Annotated[tuple[tuple[_Coordinate, _Coordinate], ...], AfterValidator(_check_polygon)]


class _Extras(FileModel):
    """What drivetree adds to a map's YAML file, under a key of its own."""

    cliffs: Annotated[tuple[_Polygon, ...], Field(max_length=MAX_CLIFFS)] = ()


class _MapFile(Model):
    """The keys of a map's YAML file."""

    # ROS passes over keys that it does not know, and other tools leave theirs here.
    model_config = ConfigDict(extra="ignore")

    image: FilePath
    resolution: Annotated[float, Field(ge=MIN_RESOLUTION, le=MAX_RESOLUTION)]
    origin: tuple[_Coordinate, _Coordinate, _Coordinate]
    negate: bool
    occupied_thresh: _Threshold
    free_thresh: _Threshold
    mode: _Mode = "trinary"
    drivetree: _Extras = Field(default_factory=lambda: _Extras(version=1))


class RosMap(NamedTuple):
    """A map read from a file, and the outlines of any cliffs that it lists."""

    occupancy: Occupancy
    cliffs: Sequence[Sequence[Point]] = ()


def read_ros_map(path: Path) -> RosMap:
    file = load_model(_MapFile, path)
    occupancy = _classify(read_pixels(file.image), file)
    return RosMap(occupancy, file.drivetree.cliffs)


def _classify(pixels: Pixels, file: _MapFile) -> Occupancy:
    grey, alpha = pixels
    if file.mode == "raw":
        occupied = np.floor(grey + 0.5) / 100
    else:
        if file.mode == "trinary" and alpha is not None:
            # ROS averages opacity in as if it were a fourth colour.
            grey = (3 * grey + alpha) / 4
        occupied = grey / 255 if file.negate else 1 - grey / 255
    cells = np.full(grey.shape, UNKNOWN, dtype=np.int8)
    cells[occupied < file.free_thresh] = FREE
    cells[occupied > file.occupied_thresh] = OCCUPIED
    if file.mode == "raw":
        cells[occupied == 0], cells[occupied == 1], cells[occupied > 1] = FREE, OCCUPIED, UNKNOWN
    elif file.mode == "scale" and alpha is not None:
        cells[alpha != OPAQUE] = UNKNOWN
    return Occupancy(cells, file.resolution, file.origin)


def write_ros_map(occupancy: Occupancy, path: Path, cliffs: Sequence[Sequence[Point]] = ()) -> None:
    """Write the YAML file `path` and a PGM beside it, replacing any that are there."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise refuse(Where(str(path)), "the name of a ROS map must end in .yaml")
    image = path.with_suffix(".pgm")
    states = [occupancy.cells == FREE, occupancy.cells == OCCUPIED]
    greys = np.select(states, [np.uint8(254), np.uint8(0)], np.uint8(205))
    pixels = io.BytesIO()
    Image.fromarray(greys[::-1]).save(pixels, "PPM")
    keys: dict[str, object] = {
        "image": image.name,
        "mode": "trinary",
        "resolution": float(occupancy.resolution),
        "origin": [float(value) for value in occupancy.origin],
        "negate": 0,
        "occupied_thresh": 0.65,
        # Grey 205 is 0.19608, so it stays unknown. Under 0.25 it would come back free.
        "free_thresh": 0.196,
    }
    if cliffs:
        polygons = [[[float(x), float(y)] for x, y in corners] for corners in cliffs]
        keys["drivetree"] = {"version": 1, "cliffs": polygons}
    text = yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(image, pixels.getvalue())
        write_atomically(path, text.encode())
    except OSError as error:
        raise refuse(Where(str(path)), f"cannot write the map: {error.strerror}") from None
