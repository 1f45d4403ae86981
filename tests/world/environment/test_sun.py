from math import cos, degrees, radians
from random import Random

import pandas
import pytest
from pvlib.solarposition import spa_python

from drivetree.world.environment.sun import sun_position
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import wrap_angle


@pytest.mark.parametrize(
    ("lat", "lon"), [(-90, 0), (-75.1, 123.3), (0, -180), (43.6, -72.2), (75.6, -36), (90, 50)]
)
def test_the_sun_is_where_pvlib_puts_it(lat, lon):
    random = Random(0)
    dates = [random.randrange(631_152_000, 2_524_608_000) for _ in range(200)]
    expected = spa_python(pandas.to_datetime(dates, unit="s", utc=True), lat, lon)
    for date, elevation, azimuth in zip(dates, expected.elevation, expected.azimuth, strict=True):
        sun = sun_position(LatLon.from_degrees(lat, lon), date)
        assert degrees(sun.elevation) == pytest.approx(elevation, abs=0.02)
        assert abs(wrap_angle(sun.bearing - radians(azimuth))) * cos(sun.elevation) < radians(0.02)
