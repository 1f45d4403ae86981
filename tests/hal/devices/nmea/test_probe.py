import json

import pytest

# Valid epochs that gpsd does not date: at a recording's ends and joins, before it has learnt how
# the receiver ends a cycle, and where it files an RMC's fix under the next GLL's second.
BEYOND_GPSD = {
    "ac12_binary": ["18:35:30.000"],
    "beidou-bd": ["07:41:55.799"],
    "bt451": ["15:25:04.500", "15:25:08.500", "14:33:08.500"],
    "bundg_zeus_9-head": ["09:47:36.000", "09:48:08.000"],
    "garmin48": [f"22:53:{second}.000" for second in (10, 12, 14, 16, 18, 34)],
    "gp-320fw-2019-04-07-coldboot": ["00:03:43.030"],
    "mtk-3301": ["08:14:36.000"],
}


def test_every_log_gives_the_fixes_that_gpsd_expects(probe, shared_data):
    logs = sorted((shared_data / "nmea").glob("*.log"))
    assert logs
    for log in logs:
        lines = log.with_suffix(".log.chk").read_text("latin-1").splitlines()
        reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
        expected = {r["time"]: (r["lat"], r["lon"]) for r in reports if {"time", "lat"} <= set(r)}
        rows, status = probe("gps", log)
        found = {row["time"]: (float(row["lat"]), float(row["lon"])) for row in rows}
        assert len(found) == len(rows), log
        assert status == (0 if expected else 1), log
        for moment, place in expected.items():
            assert found[moment] == pytest.approx(place, abs=2e-9), log
        extra = [moment[11:-1] for moment in found if moment not in expected]
        assert extra == BEYOND_GPSD.get(log.stem, []), log
