"""A real car, driven 4 km under trees: Guivant and Nebot's Victoria Park data set."""

from math import dist
from statistics import median

import numpy as np
import pytest
from scipy.io import loadmat

from drivetree.world.estimation.gps_estimator import GpsEstimator
from drivetree.world.geometry.geodesy import LatLon, LocalFrame

FRAME = LocalFrame(LatLon.from_degrees(-33.886, 151.192))
WHEELBASE, ENCODER_OFFSET = 2.83, 0.76


@pytest.mark.slow
def test_it_predicts_each_fix_before_it_sees_it(shared_data):
    wheels, gps = (loadmat(shared_data / "victoria_park" / f"aa3_{n}.mat") for n in ("dr", "gpsx"))
    times, curvatures = (
        wheels["time"].ravel() / 1000,
        np.tan(wheels["steering"].ravel()) / WHEELBASE,
    )
    steps = (
        wheels["speed"].ravel()
        / (1 - curvatures * ENCODER_OFFSET)
        * np.diff(times, prepend=times[0])
    )
    fixes = []
    for fix in zip(
        gps["timeGps"].ravel() / 1000, gps["Lo_m"].ravel(), gps["La_m"].ravel(), strict=True
    ):
        if fix[0] >= (fixes[0][0] + 0.99 if fixes else times[0]):
            fixes.insert(0, fix)

    estimator, ahead, after_outages, last = GpsEstimator(), [], [], None
    estimator.wake(times[0], 0.0)
    for time, step, curvature in zip(
        times.tolist(), steps.tolist(), curvatures.tolist(), strict=True
    ):
        estimator.move(time, step, step * curvature)
        if fixes and fixes[-1][0] <= time:
            taken, *point = map(float, fixes.pop())
            if last is not None:
                expected = estimator.frame.to_latlon(
                    estimator.position.real, estimator.position.imag
                )
                error = dist(FRAME.to_plane(expected), point)
                ahead += [error] * (taken - last < 1.5)
                after_outages += [error] * (taken - last > 10)
            estimator.observe_fix(last := taken, FRAME.to_latlon(*point))
    print(f"{median(ahead):.2f} m a second ahead, over {len(ahead)} fixes")
    print(f"{median(after_outages):.1f} m after {len(after_outages)} outages")
    assert median(ahead) < 0.35
    assert median(after_outages) < 6
