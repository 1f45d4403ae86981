"""The ground on which a car may manoeuvre: inside the fence, and clear of keep-outs and marks."""

from cmath import rect
from collections.abc import Sequence
from math import inf
from typing import TYPE_CHECKING

from drivetree.world.geofence.marks import Mark
from drivetree.world.geometry.footprint import Footprint
from drivetree.world.geometry.geodesy import LocalFrame

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence

_SLACK = 0.03
"""A car that starts with too little room may lose this much more, in lengths of its body."""


class ManoeuvringRoom:
    """Says how much room a car has to spare, at places in the pose's plane near its `start`.

    It keeps a `share` of the fence's margin and of the marks' berths. Its corners keep that
    share of what the margin allows for the fixes' error, and `stray` metres more.
    """

    def __init__(
        self,
        frame: LocalFrame,
        start: tuple[complex, float],
        body: Footprint,
        geofence: "Geofence | None",
        marks: Sequence[Mark],
        share: float,
        stray: float,
    ) -> None:
        here, slack = start[0], _SLACK * 2 * body.half_length
        self._geofence, self._here, self._swing = geofence, here, body.swing
        self._corners = [
            complex(body.middle + ahead * body.half_length, side * body.half_width)
            for ahead in (1, -1)
            for side in (1, -1)
        ]
        self._discs = []
        for position, radius, berth in marks:
            centre = complex(*frame.to_plane(position))
            wanted = radius + share * (berth - radius)
            self._discs.append((centre, min(wanted, abs(centre - here) - slack)))
        if geofence:
            origin, east, north = (
                complex(*geofence.chart.to_plane(frame.to_latlon(point.real, point.imag)))
                for point in (here, here + 1, here + 1j)
            )
            self._chart = origin, east - origin, north - origin
            self._margin = min(share * geofence.margin, self._clearance(here) - slack)
            doubt = stray + share * max(geofence.margin - body.swing, 0.0)
            self._doubt = min(doubt, self._corners_clearance(*start) - slack)

    def spare(self, position: complex, heading: float, curvature: float) -> float:
        """How far a car that is here can surely drive. Negative if it may not be here."""
        spare = min((abs(position - centre) - size for centre, size in self._discs), default=inf)
        if self._geofence is None or spare < 0:
            return spare
        clearance = self._clearance(position)
        spare, corners = min(spare, clearance - self._margin), clearance - self._swing - self._doubt
        if spare >= 0 and corners < self._swing / 2:
            corners = self._corners_clearance(position, heading) - self._doubt
            corners /= 1 + abs(curvature) * self._swing  # The outer ones outrun the axle.
        return min(spare, corners)

    def _corners_clearance(self, position: complex, heading: float) -> float:
        nose = rect(1.0, heading)
        return min(self._clearance(position + corner * nose) for corner in self._corners)

    def _clearance(self, position: complex) -> float:
        assert self._geofence
        (origin, east, north), step = self._chart, position - self._here
        point = origin + step.real * east + step.imag * north
        return self._geofence.clearance((point.real, point.imag))
