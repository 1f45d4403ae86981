"""The field route, scored from the true track."""

import csv
from itertools import pairwise
from math import sqrt
from statistics import fmean, median
from typing import NamedTuple

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.faults import InputError
from drivetree.world.geometry.geodesy import LatLon, LocalFrame

ROUTE = [
    *((43.631742, -72.155232), (43.635, -72.152), (43.632, -72.146)),
    *((43.627, -72.150), (43.630, -72.155)),
]
FRAME = LocalFrame(LatLon.from_degrees(*ROUTE[0]))


class Score(NamedTuple):
    off_line: float
    extra_percent: float
    widest_pass: float


def in_plane(lat, lon):
    return complex(*FRAME.to_plane(LatLon.from_degrees(float(lat), float(lon))))


def gap(point, segments):
    def to_segment(start, end):
        share = ((point - start) / (end - start)).real if end != start else 0
        return abs(point - start - min(1, max(0, share)) * (end - start))

    return min(to_segment(*segment) for segment in segments)


def score(folder):
    rows = csv.DictReader((folder / "track.csv").read_text().splitlines())
    track = [in_plane(row["lat"], row["lon"]) for row in rows]
    waypoints = [in_plane(*point) for point in ROUTE]
    legs, steps = list(pairwise(waypoints)), list(pairwise(track))
    driven, length = (sum(abs(end - start) for start, end in line) for line in (steps, legs))
    return Score(
        sqrt(fmean(gap(point, legs) ** 2 for point in track[::5])),
        100 * (driven / length - 1),
        max(gap(point, [s for s in steps if abs(s[0] - point) < 60]) for point in waypoints),
    )


def scores(folder, seeds, **settings):
    mission = load_mission("mascoma", settings=settings)
    for seed in seeds:
        simulate(mission, seed=seed, out=folder / str(seed), record=False)
    return [score(folder / str(seed)) for seed in seeds]


@pytest.mark.parametrize(
    "seeds",
    [
        pytest.param(range(30), marks=pytest.mark.slow),
        pytest.param(range(1000, 1300), marks=pytest.mark.campaign),
    ],
    ids=str,
)
def test_tracking_beats_the_field_test(tmp_path, seeds):
    off_line, extra, widest = zip(*scores(tmp_path, seeds), strict=True)
    print(
        f"{median(off_line):.2f} m RMS, {median(extra):+.2f} %, passes within {max(widest):.1f} m"
    )
    assert median(off_line) <= 2.5
    assert median(extra) <= 1.0
    assert max(widest) <= 7


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(30)], ids=str)
def test_cycle_steering_strays_as_the_real_robot_did(tmp_path, seeds):
    off_line, extra, widest = zip(*scores(tmp_path, seeds, steering="cycle"), strict=True)
    print(
        f"{median(off_line):.2f} m RMS, {median(extra):+.2f} %, passes within {max(widest):.1f} m"
    )
    assert 9 <= median(off_line) <= 18
    assert max(widest) <= 30 + 7


@pytest.mark.parametrize(
    "seeds",
    [
        pytest.param(range(5000, 5001), marks=pytest.mark.slow),
        pytest.param(range(5000, 5030), marks=pytest.mark.campaign),
    ],
    ids=str,
)
@pytest.mark.parametrize("scenario", ["imperfect", "sastrugi"])
def test_it_holds_the_line_in_other_worlds(tmp_path, scenario, seeds):
    if scenario == "sastrugi":
        pytest.importorskip("mujoco", reason="needs the extra physics")
    mission, runs = load_mission("mascoma", scenario=scenario), []
    for seed in seeds:
        summary = simulate(mission, seed=seed, out=tmp_path / str(seed), record=False)
        runs.append((summary["outcome"], score(tmp_path / str(seed))))
        print(seed, *runs[-1], summary["mode_seconds"], summary["world"]["terrain_events"])
    off_line = median(each.off_line for _, each in runs)
    arrived = sum(outcome == "success" for outcome, _ in runs)
    print(f"{off_line:.2f} m RMS; {arrived} of {len(seeds)} arrive")
    assert arrived == len(seeds)
    assert off_line <= (2.0 if len(seeds) > 1 else 3.0)  # One run's GPS drift varies widely.


@pytest.mark.slow
def test_the_same_seed_gives_the_same_track(tmp_path):
    scores(tmp_path / "first", [1, 2])
    scores(tmp_path / "again", [1])
    first, other, again = (
        (tmp_path / run / "track.csv").read_bytes() for run in ("first/1", "first/2", "again/1")
    )
    assert first == again != other


def test_an_unknown_steering_is_refused():
    with pytest.raises(InputError, match="cycle"):
        load_mission("mascoma", settings={"steering": "cycel"})


@pytest.mark.parametrize("steering", ["track", "cycle"])
def test_partial_speed_is_0_78_metres_a_second(write, tmp_path, steering):
    text = f"""
        version: 1
        robot: cool_robot
        scenario: calm
        rate: 1 Hz
        route: [{list(ROUTE[0])}, {list(ROUTE[1])}]
        tree:
          use: waypoints_partial
          with: {{steering: {steering}}}
    """
    simulate(load_mission(str(write("slow.yaml", text))), seed=0, out=tmp_path / "run")
    rows = list(csv.DictReader((tmp_path / "run" / "track.csv").read_text().splitlines()))
    assert {row["mode"] for row in rows[1:-1]} == {"waypoints_partial"}
    assert max(float(row["speed_m_s"]) for row in rows) == 0.78
    assert abs(in_plane(rows[-1]["lat"], rows[-1]["lon"]) - in_plane(*ROUTE[1])) < 37


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["railed_high: gps.accuracy", "offset: gps.position"])
def test_a_receiver_that_lies_is_not_a_false_success(write, fault):
    timeline = f"time_limit: 45 min\ntimeline: [{{at: 11 min, {fault}}}]"
    scenario = write("lies.yaml", f"version: 1\nextends: calm\n{timeline}")
    events = []
    summary = simulate(
        load_mission("mascoma", scenario=scenario, settings={"gps_lost.wary": "yes"}),
        observers=[lambda engine: events.extend(engine.board.events)],
    )
    assert any("the gps sensor is doubted" in each.message for each in events)
    assert summary["outcome"] == "failure"
    assert summary["mode_seconds"]["gps_lost"] > 1800
