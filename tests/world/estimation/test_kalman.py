"""The written-out steps, against the textbook's matrices."""

import numpy as np
import pytest

from drivetree.world.estimation import kalman

STATES = "xyhs"
UPPER = np.triu_indices(4)
ROOT = np.random.default_rng(0).normal(size=(4, 4))
P = ROOT @ ROOT.T


def test_predict():
    predict = kalman.compile_predict(STATES, {"x": "hs", "h": "s"}, ["xx", "xy", "ss"])
    jacobian, noise = np.eye(4), np.zeros((4, 4))
    jacobian[0, 2:], jacobian[2, 3] = (0.3, -0.7), 1.9
    noise[0, :2], noise[3, 3] = (0.1, 0.02), 0.5
    expected = jacobian @ P @ jacobian.T + noise
    assert predict(P[UPPER], 0.3, -0.7, 1.9, 0.1, 0.02, 0.5) == pytest.approx(expected[UPPER])


def test_update():
    row = np.array([0, 1, 0.4, -2])
    gain = P @ row / (row @ P @ row + 0.25)
    covariance, corrections = kalman.compile_update(STATES, "y", "hs")(P[UPPER], 1.5, 0.25, 0.4, -2)
    assert covariance == pytest.approx((P - np.outer(gain, row @ P))[UPPER])
    assert kalman.compile_spread(STATES, "y", "hs")(P[UPPER], 0.4, -2) == pytest.approx(
        row @ P @ row
    )
    assert corrections == pytest.approx(1.5 * gain)
