"""A drawing to scale, of things given in metres with y upwards."""

from collections.abc import Iterable, Sequence

import numpy as np

from drivetree.tools.pages.axes import round_step
from drivetree.tools.pages.decimation import Numbers, simplified
from drivetree.tools.pages.markup import Html, percent, tag
from drivetree.world.mapping.occupancy import Mask, Occupancy
from drivetree.world.units import DISTANCE

_GRAIN = 4000
_FLATTEST, _TALLEST = 0.42, 1.0
_TALLEST_REM = 38


class ScaleDrawing:
    """An SVG map with a scale bar. Shapes scale with the page; marks and text keep their size."""

    def __init__(self, points: Numbers, least: float, margin: float) -> None:
        """It shows the `points` and at `least` so many metres, plus a `margin` on each side."""
        low, high = points.min(axis=0), points.max(axis=0)
        width, height = np.maximum(high - low, least) * (1 + 2 * margin)
        self.width = float(max(width, height / _TALLEST))
        self.height = float(max(height, self.width * _FLATTEST))
        self.centre = (low + high) / 2
        self._shapes: list[Html] = []
        self._marks: list[Html] = []
        self._taken: set[tuple[str, int, int]] = set()

    def lines(self, lines: Sequence[Numbers], classes: str, most: int = 4000) -> None:
        """Drawn with about `most` points at most, and more coarsely if need be."""
        placed = [_GRAIN * self._shares(line) * (1, self.height / self.width) for line in lines]
        for tolerance in (1.5 * 3**step for step in range(6)):
            placed = [
                line[simplified(line, tolerance)]
                for line in placed
                if np.ptp(line, axis=0).max() > tolerance
            ]
            if sum(map(len, placed)) <= most:
                break
        steps = ("M" + " ".join(f"{x:z.0f} {y:z.0f}" for x, y in line) for line in placed)
        self._shapes.append(tag("path", d="".join(steps), class_=classes))

    def cells(self, grid: Occupancy, mask: Mask, classes: str, most: int = 8000) -> None:
        """Cells are pooled until about `most` strips draw them, so that no wall is lost."""
        pooled = 1
        while len(edges := np.argwhere(np.diff(mask, prepend=False, append=False))) > 2 * most:
            mask = np.pad(mask, [(0, side % 2) for side in mask.shape])
            mask = mask[::2, ::2] | mask[1::2, ::2] | mask[::2, 1::2] | mask[1::2, 1::2]
            pooled *= 2
        strips = (f"M{a} {row}H{b}v1H{a}" for (row, a), (_, b) in edges.reshape(-1, 2, 2))
        basis = np.array([grid.to_map(*each) for each in ((pooled, 0), (0, pooled), (0, 0))])
        along, up, origin = _GRAIN * self._shares(basis) * (1, self.height / self.width)
        matrix = " ".join(f"{each:.4f}" for each in (*(along - origin), *(up - origin), *origin))
        path = tag("path", d="".join(strips), transform=f"matrix({matrix})", class_=classes)
        self._shapes.append(path)

    def has_room(self, point: Numbers, kind: str, across: int) -> bool:
        """Claims a place, unless one of this kind is within about 1/`across` of the width."""
        x, y = (round(each * across / self.width) for each in point)
        around = {(kind, x + dx, y + dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1)}
        is_free = not around & self._taken
        if is_free:
            self._taken.add((kind, x, y))
        return is_free

    def put(self, point: Numbers, *drawings: str) -> None:
        """Drawings in pixels, about a point."""
        x, y = self._shares(point)
        if 0 <= x <= 1 and 0 <= y <= 1:
            self._marks.append(_at(x, y, *drawings))

    def drawn(self, description: str, *extras: Html, classes: str = "") -> Html:
        box = f"0 0 {_GRAIN} {_GRAIN * self.height / self.width:.1f}"
        parts = (tag("svg", *self._shapes, viewBox=box), *self._marks, *self._scale(), *extras)
        ratio = self.width / self.height
        return tag(
            "div",
            tag("svg", *parts, role="img", aria_label=description),
            class_=f"plan {classes}".strip(),
            style=f"aspect-ratio:{ratio:.4f};max-width:{_TALLEST_REM * ratio:.1f}rem",
        )

    def _scale(self) -> Iterable[Html]:
        length = round_step(self.width / 10)
        left, right, y = 0.03, 0.03 + length / self.width, 0.95
        ends = {"x1": percent(left), "x2": percent(right), "y1": percent(y), "y2": percent(y)}
        yield tag("line", class_="scale", **ends)
        yield from (_at(x, y, tag("path", d="M0 1v-6", class_="scale")) for x in (left, right))
        yield _at(left, y, tag("text", DISTANCE.show(length), x=5, y=-6, class_="name"))

    def _shares(self, points: Numbers) -> Numbers:
        shares: Numbers = 0.5 + (points - self.centre) / (self.width, -self.height)
        return shares


def arrow(label: str) -> Html:
    """Pointing up, in the top right corner of a drawing."""
    pointer = tag("path", d="M0-14L6 11L0 6L-6 11z", transform="translate(-26 42)", class_="end")
    return _at(1, 0, pointer, tag("text", label, x=-26, y=20, text_anchor="middle", class_="name"))


def _at(x: float, y: float, *drawings: str) -> Html:
    return tag("svg", *drawings, x=percent(x), y=percent(y), class_="at")
