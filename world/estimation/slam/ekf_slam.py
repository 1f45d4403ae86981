"""An extended Kalman filter over the pose, the wheels' errors and marks on the floor."""

from collections.abc import Sequence
from math import cos, radians, sin, sqrt

import numpy as np

from drivetree.world.estimation.slam.walls import Array
from drivetree.world.geometry.plane import Place

X, Y, HEADING, SCALE, TURN_SCALE, VEER, GRAIN, _MARKS = range(8)
"""`VEER` is the turn a metre that unequal wheels give. `GRAIN` is the building's direction."""
_AT_FIRST = (0.0, 0.0, 0.0, 0.012, 0.004, radians(0.08), 1.0)
_HEADING_WALK, _TURN_WALK, _POSITION_WALK = radians(0.22), radians(0.03), 0.005
"""After one metre, or one radian."""
_STRIDE = 0.25
_SET_DOWN = 0.03**2, 0.03**2, radians(5) ** 2


class EkfSlam:
    """Moving is plain arithmetic. The covariance catches up once a stride, or when it is needed."""

    def __init__(self, start: Place) -> None:
        self.mean = np.array([*start, 1.0, 1.0, 0.0, 0.0])
        self.covariance = np.diag(np.square(_AT_FIRST))
        self.pose = start
        self._wheels = (1.0, 1.0, 0.0)
        self._rolled = self._turned = self._path = self._swept = 0.0

    @property
    def spread(self) -> float:
        return sqrt(self.covariance[X, X] + self.covariance[Y, Y])

    @property
    def marks(self) -> Array:
        """A row of x, y and heading for each."""
        return self.mean[_MARKS:].reshape(-1, 3)

    def move(self, distance: float, turn: float) -> tuple[float, float]:
        """Follow what the wheels report. Returns the distance and the turn, corrected."""
        self._rolled += distance
        self._turned += turn
        self._path += abs(distance)
        self._swept += abs(turn)
        scale, turn_scale, veer = self._wheels
        step = distance * scale, turn * turn_scale + distance * veer
        self.pose = advanced(self.pose, *step)
        if self._path > _STRIDE:
            self.catch_up()
        return step

    def doubt(self, ahead: float, aside: float, heading: float = 0.0) -> None:
        """Add these variances to the pose."""
        east, north = cos(self.pose[2]), sin(self.pose[2])
        axes = np.array([[east, -north, 0], [north, east, 0], [0, 0, 1]])
        self.covariance[:3, :3] += axes * (ahead, aside, heading) @ axes.T

    def put(self, x: float, y: float) -> None:
        self.catch_up()
        self.mean[[X, Y]] = x, y
        self.pose = x, y, self.pose[2]

    def take_up(self, mean: Array, covariance: Array) -> None:
        """Believe this instead."""
        self.mean, self.covariance = mean, covariance
        x, y, heading, scale, turn_scale, veer = mean[:GRAIN].tolist()
        self.pose, self._wheels = (x, y, heading), (scale, turn_scale, veer)

    def carry_to(self, place: Place) -> None:
        """The robot has been set down about here, which says nothing of where the marks are."""
        self.catch_up()
        self.mean[:3] = self.pose = place
        self.covariance[:3] = self.covariance[:, :3] = 0.0
        self.doubt(*_SET_DOWN)

    def catch_up(self) -> None:
        if not (self._path or self._swept):
            return
        east, north = self.pose[0] - self.mean[X], self.pose[1] - self.mean[Y]
        rolled, covariance = self._rolled, self.covariance
        slopes = np.array(
            [
                [1, 0, -north, east, 0, -north * rolled / 2],
                [0, 1, east, north, 0, east * rolled / 2],
                [0, 0, 1, 0, self._turned, rolled],
            ]
        )
        covariance[:3] = slopes @ covariance[:6]
        covariance[:, :3] = covariance[:, :6] @ slopes.T
        covariance[X, X] += _POSITION_WALK**2 * self._path
        covariance[Y, Y] += _POSITION_WALK**2 * self._path
        covariance[HEADING, HEADING] += _HEADING_WALK**2 * self._path + _TURN_WALK**2 * self._swept
        self.mean[:3] = self.pose
        self._rolled = self._turned = self._path = self._swept = 0.0

    def surprise(self, states: Sequence[int], slopes: Array, error: Array, noise: Array) -> float:
        """The square of an error, in standard deviations. `slopes` are its own, by `states`."""
        expected = slopes @ self.covariance[np.ix_(states, states)] @ slopes.T + np.diag(noise**2)
        return float(error @ np.linalg.solve(expected, error))

    def correct(self, states: Sequence[int], slopes: Array, error: Array, noise: Array) -> None:
        """Learn that an error should be zero, give or take `noise`."""
        self.catch_up()
        shared = self.covariance[:, states] @ slopes.T
        expected = slopes @ shared[states, :] + np.diag(noise**2)
        whiten = np.linalg.inv(np.linalg.cholesky(expected))
        gain = shared @ whiten.T
        change = -gain @ (whiten @ error)
        self.mean += change
        self._learn(gain, change)
        x, y, heading, scale, turn_scale, veer = self.mean[:GRAIN].tolist()
        self.pose, self._wheels = (x, y, heading), (scale, turn_scale, veer)

    def add_mark(self, place: Place, blur: float, skew: float) -> None:
        """Remember a place seen from the pose, with the deviations of its position and heading."""
        self.catch_up()
        slopes = np.array(
            [[1, 0, self.pose[1] - place[1]], [0, 1, place[0] - self.pose[0]], [0, 0, 1]]
        )
        size, shared = len(self.mean), slopes @ self.covariance[:3]
        self.mean = np.append(self.mean, place)
        grown = np.empty((size + 3, size + 3))
        grown[:size, :size] = self.covariance
        grown[size:, :size], grown[:size, size:] = shared, shared.T
        grown[size:, size:] = shared[:, :3] @ slopes.T + np.diag(np.square([blur, blur, skew]))
        self.covariance = grown

    def remove_mark(self, mark: int) -> None:
        states = states_of(mark)
        self.mean = np.delete(self.mean, states)
        self.covariance = np.delete(np.delete(self.covariance, states, 0), states, 1)

    def _learn(self, gain: Array, change: Array) -> None:
        """Shrink the covariance, and carry it along with the positions that have just changed.

        Otherwise the filter comes to believe that it has seen the whole map's rotation and scale
        (Barrau and Bonnabel, "An EKF-SLAM algorithm with consistency properties", 2015).
        """
        unseen, xs = [HEADING, SCALE], np.append(X, np.arange(_MARKS, len(change), 3))
        levers = np.zeros((len(change), 2))
        levers[xs, 0], levers[xs + 1, 0] = -change[xs + 1], change[xs]
        levers[xs, 1], levers[xs + 1, 1] = change[xs], change[xs + 1]
        shared = self.covariance[:, unseen] - gain @ gain[unseen].T
        shared += levers @ shared[unseen] / 2
        self.covariance += np.hstack([-gain, levers, shared]) @ np.hstack([gain, shared, levers]).T


def states_of(mark: int) -> list[int]:
    """Its x, y and heading."""
    return [_MARKS + 3 * mark + part for part in range(3)]


def advanced(pose: Place, distance: float, turn: float) -> Place:
    x, y, heading = pose
    way = heading + turn / 2
    return x + distance * cos(way), y + distance * sin(way), heading + turn
