"""What an outdoor robot's range finders and bumpers have found, as points x + iy."""

from collections.abc import Sequence
from math import ceil, cos, radians
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]

SPACING = 0.12
"""Metres between points."""
MOST_POINTS = 2000
SHARP = 0.4
"""A point is sharp if its cone was at most this many metres to either side, where it was heard."""
_TURN_DOUBT, _MOST_SMEAR = 0.25, 1.0
"""Ordinary fixes teach the turn rate only to this share. That is allowed for, up to 1 m."""
_GONE = 3
"""The doubt at which a point is dropped. Silence adds 1, and an echo from further away adds 2."""
_TRUSTED_CONE, _RAY_WIDTH = 0.8, 0.06
"""A beam shows the ground free in this share of its cone, and this many metres to either side."""
_SAME_VIEW = cos(radians(30))
"""A smooth face is silent from an angle, so silence counts only from where it was heard."""
_FIELDS = np.dtype(
    [
        *(
            ("at", complex),
            ("view", complex),
            ("drift", complex),
            ("blur", float),
            ("heard", float),
        ),
        *(("doubt", int), ("is_sure", bool), ("is_felt", bool)),
    ]
)


class Finder(Protocol):
    """A range finder, as a robot file gives it."""

    @property
    def angle(self) -> float: ...
    @property
    def cone(self) -> float: ...
    @property
    def nearest(self) -> float: ...
    @property
    def reach(self) -> float: ...


class Ping(NamedTuple):
    """One reading of one range finder."""

    origin: complex
    way: complex
    """A unit vector along the beam."""
    finder: Finder
    distance: float | None


class EchoMemory:
    """Each echo marks the whole arc from which it could have come, until beams see through it.

    A point is `sure` once a later reading has not seen through it, which a ghost echo never is.
    `travel` is the distance that the robot has driven, and serves as a clock.
    """

    def __init__(self) -> None:
        self._rows = np.zeros(0, _FIELDS).view(np.uint8)  # As bytes, which a keyframe can hold.

    def __len__(self) -> int:
        return len(self._table)

    @property
    def points(self) -> Points:
        """All of them, sure or not."""
        return self._table["at"]

    def sure(self) -> Points:
        table = self._table
        return np.asarray(table["at"][table["is_sure"]])

    def suspected(self, depth: float) -> Points:
        """The sure points, where misjudged turns may have left them, and `depth` behind them."""
        rows = self._table[self._table["is_sure"]]
        at, behind = rows["at"], depth * rows["view"]
        smear = rows["drift"] * np.minimum(
            _TURN_DOUBT, _MOST_SMEAR / (np.abs(rows["drift"]) + 1e-9)
        )
        return np.concatenate([at, at + behind / 2, at + behind, at - smear, at + smear])

    def sharp(self) -> Points:
        """The sure points that were heard from so near that their place is known well."""
        table = self._table
        return table["at"][table["is_sure"] & (table["blur"] <= SHARP)]

    def hear(self, pings: Sequence[Ping], travel: float) -> None:
        """Take one reading of each range finder."""
        if len(self):
            self._check(pings)
        for ping in pings:
            if ping.distance is not None:
                blur = ping.distance * ping.finder.cone / 2
                count = ceil(blur / SPACING)
                angles = np.arange(-count, count + 1) * (ping.finder.cone / 2 / max(count, 1))
                views = ping.way * np.exp(1j * angles)
                self._add(ping.origin + ping.distance * views, views, blur, travel, is_felt=False)

    def feel(self, points: Points, views: Points | complex, travel: float) -> None:
        """Take what a bumper has met. No beam can disprove it, as it may lie below them all."""
        self._add(points, views, 0.0, travel, is_felt=True)

    def turn(self, position: complex, angle: float, correction: float) -> None:
        """The robot has turned here, and learnt that its turns are larger by a share `correction`.

        Each point keeps its `drift`: how far it would move if every turn since were twice as large.
        """
        table = self._table
        table["at"] += correction * table["drift"]
        table["drift"] -= 1j * angle * (table["at"] - position)
        # What a large correction moves far was seen on a turn too poorly known to place it.
        self.keep(abs(correction) * np.abs(table["drift"]) < 2 * _MOST_SMEAR)

    def recall(self, points: Points, views: Points, travel: float) -> None:
        """Begin with points from before a restart."""
        table = np.zeros(len(points), _FIELDS)
        table["at"], table["view"], table["heard"], table["is_sure"] = points, views, travel, True
        self._rows = table.view(np.uint8)

    def keep(self, is_kept: NDArray[np.bool_]) -> None:
        """Forget all but these of the `points`."""
        if not is_kept.all():
            self._rows = self._table[is_kept].view(np.uint8)

    def forget_older(self, travel: float) -> None:
        self.keep(self._table["heard"] >= travel)

    @property
    def _table(self) -> NDArray[np.void]:
        return self._rows.view(_FIELDS)

    def _check(self, pings: Sequence[Ping]) -> None:
        table = self._table
        doubts, is_hidden = np.zeros(len(table), int), np.zeros(len(table), bool)
        for origin, way, finder, distance in pings:
            offsets = (table["at"] - origin) / way
            ranges = np.abs(offsets)
            width = offsets.real * np.tan(_TRUSTED_CONE * finder.cone / 2) + _RAY_WIDTH
            in_view = (np.abs(offsets.imag) < width) & (ranges > 0.9 * finder.nearest)
            is_nearer = ranges < 0.95 * (finder.reach if distance is None else distance) - SPACING
            if distance is None:
                in_view &= ~table["is_sure"] | (
                    (offsets * way / table["view"]).real > _SAME_VIEW * ranges
                )
            else:
                is_hidden |= in_view & ~is_nearer
            doubts = np.maximum(doubts, (in_view & is_nearer) * (1 if distance is None else 2))
        doubts[table["is_felt"]] = 0
        # An echo that was heard only once stands or falls whole, even where it has left the cone.
        for blur in set(table["blur"][~table["is_sure"]].tolist()) - {0.0}:
            is_of_echo = ~table["is_sure"] & (table["blur"] == blur)
            doubts[is_of_echo] = np.quantile(doubts[is_of_echo], 0.3, method="lower")
        table["doubt"] = np.where(is_hidden & (doubts == 0), 0, table["doubt"] + doubts)
        table["is_sure"] |= doubts == 0
        self.keep(table["doubt"] < _GONE)

    def _add(
        self, points: Points, views: Points | complex, blur: float, travel: float, *, is_felt: bool
    ) -> None:
        new = np.zeros(len(points), _FIELDS)
        new["at"], new["view"], new["blur"], new["heard"] = points, views, blur, travel
        new["doubt"], new["is_sure"], new["is_felt"] = not is_felt, is_felt, is_felt
        table = self._table
        close = np.flatnonzero(np.abs(table["at"] - points[len(points) // 2]) < 2 * blur + 1.0)
        is_same = np.abs(table["at"][close, None] - points) < 0.7 * SPACING
        again = close[is_same.any(axis=1)]
        table["blur"][again] = np.minimum(table["blur"][again], blur)
        table["heard"][again], table["doubt"][again] = travel, 0
        table["drift"][again] = 0j
        table["is_felt"][again] |= is_felt
        table = np.concatenate([table, new[~is_same.any(axis=0)]])
        if len(table) > MOST_POINTS:
            table = table[np.argsort(table["heard"], kind="stable")[-MOST_POINTS:]]
        self._rows = table.view(np.uint8)
