import json
import re
from datetime import UTC, datetime

import gpxpy
import numpy as np
import pytest

from drivetree.tools.positions.projection import Projection
from drivetree.tools.report.curves import series
from drivetree.tools.report.run_data import read_run
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.routes.reading import read_route

HEADER = "t_s,mode,lat,lon,battery_percent\n"


def test_a_recorded_run_shows_its_plans_without_its_files_or_code(crossing, crossing_source, page):
    text = page(crossing)
    for words in ("✓ Success", "route and waypoints", "fence", "keep out", "Slowest tick", "Wind"):
        assert words in text
    assert "&lt;b&gt;ice&lt;/b&gt; &amp; snow" in text
    assert "could not be read" not in text
    assert not (crossing_source / "imported").exists()


def test_without_a_recording_it_says_what_is_missing(crossing, page):
    (crossing / "run.mcap").unlink()
    text = page(crossing)
    assert "There is no recording" in text
    assert "Lowest battery" in text
    assert "route and waypoints" not in text


def test_the_recording_alone_is_enough(crossing):
    whole = read_run(crossing)
    for name in ("track.csv", "events.csv", "summary.json"):
        (crossing / name).unlink()
    run = read_run(crossing)
    assert (run.summary, run.events) == (whole.summary, whole.events)
    assert run.track.places[-1] == pytest.approx(whole.track.places[-1])


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.9])
def test_a_killed_run_is_reported_as_far_as_it_goes(crossing, page, share):
    (crossing / "summary.json").unlink()
    for name in ("track.csv", "events.csv", "run.mcap"):
        data = (crossing / name).read_bytes()
        (crossing / name).write_bytes(data[: int(share * min(len(data), 6000))])
    assert "Unfinished" in page(crossing)


@pytest.mark.parametrize("name", ["summary.json", "events.csv", "run.mcap", "map.yaml"])
def test_a_damaged_file_is_named_and_the_rest_is_reported(crossing, page, name):
    (crossing / name).write_text("rubbish\n")
    assert f"could not be read. {name}" in page(crossing)


def test_rows_that_a_resume_undid_are_left_out(write):
    rows = "".join(f"{t},go,1,{lon},9\n" for t, lon in [(0, 0), (5, 1), (9, 7), (6, 2), (10, 3)])
    run = read_run(write("run/track.csv", HEADER + rows).parent)
    assert run.track.places[:, 1].tolist() == [0, 1, 2, 3]


def test_a_summary_from_before_a_resume_is_not_the_outcome(crossing):
    (crossing / "run.mcap").unlink()
    summary = json.loads((crossing / "summary.json").read_text())
    (crossing / "summary.json").write_text(json.dumps(summary | {"duration_s": 20}))
    assert read_run(crossing).summary is None


def test_on_hardware_the_sun_comes_from_the_clock_and_the_position(crossing):
    run = read_run(crossing)
    del run.track.columns["sun_deg"], run.recorded.samples.columns["sun_deg"]
    run.recorded.first.is_hardware = True
    run.recorded.first.epoch = datetime(2026, 12, 21, tzinfo=UTC).timestamp()
    _, elevation = series(run, "sun_deg")
    assert elevation[0] == pytest.approx(90 - 78 + 23.4, abs=0.1)  # Noon at midsummer.


def test_a_hardware_run_that_never_had_a_fix(write, page, report):
    folder = write("run/track.csv", HEADER + "0,wait,,,\n9,wait,,,\n").parent
    summary = {"version": 1, "mission": "m", "outcome": "failure", "reason": "no fix", "ticks": 9}
    summary |= {"duration_s": 9, "distance_m": 0, "hardware": True}
    summary |= {"devices": [{"name": "gps", "ok": False, "detail": "silent"}]}
    write("run/summary.json", json.dumps(summary))
    text = page(folder)
    for words in ("On hardware", "✕ Failure", "never knew its position", "✕ failing", "silent"):
        assert words in text
    assert report(folder, "--to", folder / "t.gpx").exit_code == 2


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("a,b\n", "track.csv:1: a run's track.csv begins with t_s,mode"),
        (HEADER + "0,go,1,x,3\n", "track.csv:2: 'x' is not a number"),
        (HEADER + "0,go,1,2,3\n1,go\n", "track.csv:3: this row has 2 cells"),
    ],
)
def test_a_faulty_track_is_refused_by_line(write, report, content, fault):
    result = report(write("run/track.csv", content).parent)
    assert result.exit_code == 2
    assert fault in result.stderr


def test_a_folder_without_a_run_is_refused(tmp_path, report):
    assert "no track.csv or run.mcap" in report(tmp_path).stderr
    assert "no such folder" in report(tmp_path / "none").stderr


@pytest.mark.parametrize(
    "line", [[(-89, 10), (-89, -170)], [(89.9, 0), (90, 0)], [(5, 179), (4, -179)]]
)
def test_the_chart_is_to_scale_at_the_poles_and_across_180(line):
    places = np.array(line, dtype=float)
    start, end = Projection(places).points(places)
    true = distance(*(LatLon.from_degrees(*each) for each in line))
    assert np.hypot(*(end - start)) == pytest.approx(true, rel=1e-3)


@pytest.mark.parametrize(("pole", "greenwich"), [(-90, 1), (90, -1)])
def test_near_a_pole_grid_north_is_up(pole, greenwich):
    projection = Projection(np.array([[0.999 * pole, 123.0]]))
    at_pole, *others = projection.points(np.array([[pole, 0], [0.99 * pole, 0], [0.99 * pole, 90]]))
    directions = [(each - at_pole) / np.hypot(*(each - at_pole)) for each in others]
    assert np.ravel(directions) == pytest.approx([0, greenwich, 1, 0], abs=1e-3)


def test_a_long_restless_run_makes_a_small_page_with_its_extremes(write, page):
    random, count = np.random.default_rng(0), 27_000
    places = -85 + np.cumsum(random.normal(0, 0.01, (count, 2)), axis=0)
    battery = random.uniform(40, 90, count)
    battery[12_345] = 3
    rows = (f"{n},m{n // 27 % 12},{a},{b},{battery[n]}\n" for n, (a, b) in enumerate(places))
    folder = write("run/track.csv", (HEADER + "".join(rows)).encode()).parent
    events = (f"{n},{k},m1: {'why ' * 50}\n" for n in range(0, count, 9) for k in ("mode", "alarm"))
    write("run/events.csv", "t_s,kind,message\n" + "".join(events))
    text = page(folder)
    assert len(text.encode()) < 500_000
    assert "150 of 3,000 alarms" in text
    battery_line = re.search(r'd="M([^"]*)" class="line k2"', text)[1]
    assert max(map(int, battery_line.split()[1::2])) == 1940


def test_gpx_is_a_track_that_reads_back_as_a_route(crossing, report):
    path = crossing / "t.gpx"
    assert report(crossing, "--to", path).exit_code == 0
    length = gpxpy.parse(path.read_text()).tracks[0].length_2d()
    assert length == pytest.approx(read_run(crossing).summary.distance_m, rel=0.02)
    assert read_route(path).points[0].degrees == pytest.approx((-78, 179.997))
    assert "the file exists" in report(crossing, "--to", path).stderr


def test_gpx_has_times_only_if_the_run_has_a_date(crossing, write, report):
    def exported(folder):
        assert report(folder, "--to", folder / "t.gpx").exit_code == 0
        return gpxpy.parse((folder / "t.gpx").read_text())

    route = write("near.csv", "lat,lon\n-80,0\n-80.001,0\n")
    scenario = write("dated.yaml", 'version: 1\ndate: "2026-12-05T06:00Z"\n')
    dated = route.parent / "dated"
    summary = simulate(load_mission("mascoma", route=route, scenario=scenario), out=dated)
    start, end = exported(dated).get_time_bounds()
    assert start == datetime(2026, 12, 5, 6, tzinfo=UTC)
    assert (end - start).total_seconds() == pytest.approx(summary["duration_s"], abs=1)
    assert not exported(crossing).has_times()


def test_geojson_is_cut_at_180(crossing, report):
    assert report(crossing, "--to", crossing / "t.geojson").exit_code == 0
    (feature,) = json.loads((crossing / "t.geojson").read_text())["features"]
    east, west = feature["geometry"]["coordinates"]
    assert (east[-1][0], west[0][0], east[-1][1]) == (180, -180, west[0][1])
    assert feature["properties"]["mode"] == "waypoints_full"


def test_an_indoor_track_is_drawn_but_not_exported(write, page, report):
    folder = write("run/track.csv", "t_s,mode,x_m,y_m\n0,go,0,0\n1,go,3,1\n").parent
    assert ">0.5 m<" in page(folder)
    assert "no latitude or longitude" in report(folder, "--to", folder / "t.gpx").stderr


@pytest.mark.parametrize(("scheme", "paper"), [("light", "255, 255, 255"), ("dark", "17, 22, 29")])
def test_on_a_phone_it_fits_and_fetches_nothing(browser, crossing, page, scheme, paper):
    page(crossing)
    with browser.new_page(viewport={"width": 360, "height": 700}, color_scheme=scheme) as tab:
        requests, complaints = [], []
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        tab.goto((crossing / "report.html").as_uri())
        assert (len(requests), complaints) == (1, [])
        assert tab.evaluate("document.documentElement.scrollWidth") == 360
        assert tab.evaluate("getComputedStyle(document.body).backgroundColor") == f"rgb({paper})"
        assert tab.get_by_text("<b>ice</b> & snow").is_visible()
        # The scale bar measures the route's first leg, which is 139 m from west to east.
        route, bar = (tab.locator(each).first for each in (".plan svg svg .route", "line.scale"))
        width = "shape => shape.getBBox().width * shape.getScreenCTM().a"
        assert tab.locator(".plan text", has_text="100 m").count() == 1
        assert route.evaluate(width) / bar.evaluate(width) == pytest.approx(1.39, abs=0.02)
