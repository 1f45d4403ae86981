import csv
import json
from math import hypot
from pathlib import Path
from tempfile import mkdtemp

import pytest

from drivetree.trees.loading.mission import SHIPPED_ROBOTS

WAYS = ("clockwise", "anticlockwise")
ENDS = ("--clockwise", "1cm,2cm", "--anticlockwise", "-1cm,0")


@pytest.mark.parametrize(
    ("seed", "mismatch"),
    [(0, 1), (1, -1), (2, 2)]
    + [pytest.param(seed, 1, marks=pytest.mark.slow) for seed in range(3, 20)],
)
def test_calibration_cuts_a_mismatch_fivefold(cli, write, tmp_path, seed, mismatch):
    floor = write("floor.yaml", f"version: 1\nwheels: {{wheel_mismatch: {mismatch} %}}\n")

    def end(robot, figure, side):
        out = Path(mkdtemp(dir=tmp_path))
        options = ("--robot", robot, "--scenario", floor, "--seed", seed, "--out", out)
        result = cli("run", "figure", "--set", f"figure={figure}", "--set", side, *options)
        assert result.exit_code == 0, result.output
        *_, last = csv.DictReader((out / "track.csv").read_text().splitlines())
        return float(last["x_m"]), float(last["y_m"])

    def error(robot):
        # Another side than that of the calibration, so that it cannot fit this run's noise.
        return max(hypot(*end(robot, f"square_{way}", "side=1.5m")) for way in WAYS)

    ends = [
        f"--{way}={{}}m,{{}}m".format(*end("create1", f"square_{way}", "side=3m")) for way in WAYS
    ]
    straight = hypot(*end("create1", "straight", "side=3m"))
    result = cli("calibrate", "create1", *ends, "--side", "3m", "--straight", f"{straight}m")
    mine = write("mine.yaml", (SHIPPED_ROBOTS / "create1.yaml").read_text() + result.stdout)
    before, after = error("create1"), error(mine)
    assert after < before / 5
    assert hypot(*end(mine, "straight", "side=2m")) == pytest.approx(2, abs=0.01)


def test_perfect_squares_keep_the_present_calibration(cli, write):
    text = (SHIPPED_ROBOTS / "create1.yaml").read_text()
    robot = write("mine.yaml", text + "calibration: {distance_scale: 98 %, wheel_mismatch: 1 %}")
    result = cli("calibrate", robot, "--clockwise", "0,0", "--anticlockwise", "0,0", "--json")
    values = {"distance_scale": 0.98, "turn_scale": 1, "wheel_mismatch": 0.01}
    assert json.loads(result.stdout) == pytest.approx(
        {"version": 1, "unexplained_m": 0, **values}, abs=1e-6
    )


def test_a_wrong_sign_is_doubted(cli):
    result = cli("calibrate", "create1", "--clockwise", "9cm,-9cm", "--anticlockwise", "9cm,9cm")
    assert "check the signs" in result.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("create1", "--clockwise", "3,4"), "needs a unit"),
        (("create1", "--clockwise", "3cm"), "write AHEAD,LEFT"),
        (("create1", "--clockwise", "3m,4m"), "more than a side"),
        (("create1", "--side", "0 m"), "from 0.1 to 100 m"),
        (("create1", "--straight", "102 m"), "too far from the side"),
        (("cool_robot",), "does not use a calibration"),
        (("creat1",), "create1"),
    ],
)
def test_bad_input_is_refused(cli, words, cause):
    result = cli("calibrate", *words, *ENDS)
    assert result.exit_code == 2
    assert cause in result.stderr
