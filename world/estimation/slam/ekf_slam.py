"""EKF-SLAM: an extended Kalman filter over the pose, the wheels' errors and the landmarks.

The state is x, y (m) and heading (rad); the scales of the wheels' distance and turn; their turn
bias (rad/m); the building's dominant direction (rad), as in a Manhattan world; and then x, y and
heading for each landmark.
"""

from collections.abc import Sequence
from math import cos, radians, sin, sqrt
from typing import NamedTuple

import numpy as np

from drivetree.world.estimation.slam.walls import Array
from drivetree.world.geometry.plane import Pose2D

X, Y, HEADING, SCALE, TURN_SCALE, TURN_BIAS, MANHATTAN, _LANDMARKS = range(8)
_INITIAL_SIGMAS = (0.0, 0.0, 0.0, 0.012, 0.004, radians(0.08), 1.0)
_HEADING_NOISE, _TURN_NOISE, _POSITION_NOISE = radians(0.22), radians(0.03), 0.005
"""Process noise: standard deviations after one metre, one radian and one metre."""
_PREDICT_EVERY = 0.25
_RELOCATION_VARIANCES = 0.03**2, 0.03**2, radians(5) ** 2


class Measurement(NamedTuple):
    """A measurement z of a function h(x) of the state, linearised at the mean."""

    states: Sequence[int]
    jacobian: Array
    """H, with a column for each of `states`."""
    residual: Array
    """h(x) − z: the innovation, with its sign reversed."""
    sigma: Array
    """The standard deviations of the measurement noise: R = diag(sigma²)."""


class EkfSlam:
    """The filter. For speed, `move` updates only the pose; the covariance follows in batches."""

    def __init__(self, start: Pose2D) -> None:
        self.mean = np.array([*start, 1.0, 1.0, 0.0, 0.0])
        self.covariance = np.diag(np.square(_INITIAL_SIGMAS))
        self.pose = start
        self._wheel_errors = (1.0, 1.0, 0.0)
        self._rolled = self._turned = self._abs_rolled = self._abs_turned = 0.0

    @property
    def position_sigma(self) -> float:
        """The standard deviation of the position, in metres."""
        return sqrt(self.covariance[X, X] + self.covariance[Y, Y])

    @property
    def landmarks(self) -> Array:
        """A row of x, y and heading for each landmark."""
        return self.mean[_LANDMARKS:].reshape(-1, 3)

    def move(self, distance: float, turn: float) -> tuple[float, float]:
        """Apply a step of wheel odometry. Returns its distance and turn, corrected."""
        self._rolled += distance
        self._turned += turn
        self._abs_rolled += abs(distance)
        self._abs_turned += abs(turn)
        scale, turn_scale, turn_bias = self._wheel_errors
        step = distance * scale, turn * turn_scale + distance * turn_bias
        self.pose = motion_model(self.pose, *step)
        if self._abs_rolled > _PREDICT_EVERY:
            self.predict()
        return step

    def add_process_noise(self, ahead: float, lateral: float, heading: float = 0.0) -> None:
        """Add variances to the pose, in the robot's frame: m², m² and rad²."""
        c, s = cos(self.pose[2]), sin(self.pose[2])
        rotation = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
        self.covariance[:3, :3] += rotation * (ahead, lateral, heading) @ rotation.T

    def set_position(self, x: float, y: float) -> None:
        self.predict()
        self.mean[[X, Y]] = x, y
        self.pose = x, y, self.pose[2]

    def set_state(self, mean: Array, covariance: Array) -> None:
        """Replace the mean and the covariance."""
        self.mean, self.covariance = mean, covariance
        x, y, heading, scale, turn_scale, turn_bias = mean[:MANHATTAN].tolist()
        self.pose, self._wheel_errors = (x, y, heading), (scale, turn_scale, turn_bias)

    def relocate(self, pose: Pose2D) -> None:
        """The robot was put down near this pose: reset it, uncorrelated with the landmarks."""
        self.predict()
        self.mean[:3] = self.pose = pose
        self.covariance[:3] = self.covariance[:, :3] = 0.0
        self.add_process_noise(*_RELOCATION_VARIANCES)

    def predict(self) -> None:
        """The prediction step, P = F·P·Fᵀ + Q, for all the odometry since the last one."""
        if not (self._abs_rolled or self._abs_turned):
            return
        dx, dy = self.pose[0] - self.mean[X], self.pose[1] - self.mean[Y]
        rolled, covariance = self._rolled, self.covariance
        jacobian = np.array(
            [
                [1, 0, -dy, dx, 0, -dy * rolled / 2],
                [0, 1, dx, dy, 0, dx * rolled / 2],
                [0, 0, 1, 0, self._turned, rolled],
            ]
        )
        covariance[:3] = jacobian @ covariance[:6]
        covariance[:, :3] = covariance[:, :6] @ jacobian.T
        covariance[X, X] += _POSITION_NOISE**2 * self._abs_rolled
        covariance[Y, Y] += _POSITION_NOISE**2 * self._abs_rolled
        covariance[HEADING, HEADING] += (
            _HEADING_NOISE**2 * self._abs_rolled + _TURN_NOISE**2 * self._abs_turned
        )
        self.mean[:3] = self.pose
        self._rolled = self._turned = self._abs_rolled = self._abs_turned = 0.0

    def mahalanobis_sq(self, measurement: Measurement) -> float:
        """The squared Mahalanobis distance of the innovation, under S = H·P·Hᵀ + R."""
        states, jacobian, residual, sigma = measurement
        covariance = self.covariance[np.ix_(states, states)]
        innovation_covariance = jacobian @ covariance @ jacobian.T + np.diag(sigma**2)
        return float(residual @ np.linalg.solve(innovation_covariance, residual))

    def update(self, measurement: Measurement) -> None:
        """The update step. With S = L·Lᵀ, the Kalman gain P·Hᵀ·S⁻¹ is `gain`·L⁻¹."""
        self.predict()
        states, jacobian, residual, sigma = measurement
        cross = self.covariance[:, states] @ jacobian.T
        innovation_covariance = jacobian @ cross[states, :] + np.diag(sigma**2)
        whiten = np.linalg.inv(np.linalg.cholesky(innovation_covariance))
        gain = cross @ whiten.T
        change = -gain @ (whiten @ residual)
        self.mean += change
        self._update_covariance(gain, change)
        self.set_state(self.mean, self.covariance)

    def gated_update(self, measurement: Measurement, gate: float) -> bool:
        """Update if the squared Mahalanobis distance is under `gate`, and say whether it was."""
        if is_inlier := self.mahalanobis_sq(measurement) < gate:
            self.update(measurement)
        return is_inlier

    def add_landmark(self, landmark: Pose2D, position_sigma: float, heading_sigma: float) -> None:
        """Augment the state with a landmark seen from the present pose."""
        self.predict()
        jacobian = np.array(
            [[1, 0, self.pose[1] - landmark[1]], [0, 1, landmark[0] - self.pose[0]], [0, 0, 1]]
        )
        size, cross = len(self.mean), jacobian @ self.covariance[:3]
        self.mean = np.append(self.mean, landmark)
        grown = np.empty((size + 3, size + 3))
        grown[:size, :size] = self.covariance
        grown[size:, :size], grown[:size, size:] = cross, cross.T
        noise = np.diag(np.square([position_sigma, position_sigma, heading_sigma]))
        grown[size:, size:] = cross[:, :3] @ jacobian.T + noise
        self.covariance = grown

    def remove_landmark(self, index: int) -> None:
        states = state_indices(index)
        self.mean = np.delete(self.mean, states)
        self.covariance = np.delete(np.delete(self.covariance, states, 0), states, 1)

    def _update_covariance(self, gain: Array, change: Array) -> None:
        """P −= K·S·Kᵀ, and then carry P along with the change in the positions.

        Without the second part, the filter gains false information about the map's rotation and
        scale (Barrau and Bonnabel, "An EKF-SLAM algorithm with consistency properties", 2015).
        """
        unobservable, xs = [HEADING, SCALE], np.append(X, np.arange(_LANDMARKS, len(change), 3))
        shift = np.zeros((len(change), 2))
        shift[xs, 0], shift[xs + 1, 0] = -change[xs + 1], change[xs]
        shift[xs, 1], shift[xs + 1, 1] = change[xs], change[xs + 1]
        cross = self.covariance[:, unobservable] - gain @ gain[unobservable].T
        cross += shift @ cross[unobservable] / 2
        self.covariance += np.hstack([-gain, shift, cross]) @ np.hstack([gain, cross, shift]).T


def state_indices(index: int) -> list[int]:
    """Where a landmark's x, y and heading are in the state vector."""
    return [_LANDMARKS + 3 * index + part for part in range(3)]


def motion_model(pose: Pose2D, distance: float, turn: float) -> Pose2D:
    """The pose after a step of odometry, by the midpoint rule."""
    x, y, heading = pose
    mid_heading = heading + turn / 2
    return x + distance * cos(mid_heading), y + distance * sin(mid_heading), heading + turn
