"""Driving a survey. The simulator's truth is read only to score it."""

import json
from itertools import groupby

import pytest
import shapely

from drivetree.behaviours import Status
from drivetree.trees import Replay, load_mission, simulate
from drivetree.trees.engine.runner import Ending
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.replay.comparison import compare
from drivetree.trees.storage.recording import writer
from drivetree.world import InputError
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.routes.polygons import read_polygons

slow = pytest.mark.slow
FRAME = LocalFrame(LatLon(0.0, 0.0))
PLOT = shapely.box(1, 0, 7, 1.5)


def corners(shape):
    return [list(FRAME.to_latlon(*each).degrees) for each in shape.exterior.coords[:-1]]


def survey(area=PLOT, options="spacing: 30 cm, width: 40 cm, edge_passes: 0"):
    return f"route: {{cover: {corners(area)}, {options}}}\n"


class Worked:
    """Observes where the robot truly is while it says that it is working."""

    def __init__(self):
        self.rows = []

    def __call__(self, engine):
        self.rows.append((engine.board.survey.working, engine.hal.body.x, engine.hal.body.y))

    def lines(self):
        runs = ([row[1:] for row in run] for on, run in groupby(self.rows, lambda r: r[0]) if on)
        return shapely.MultiLineString([run for run in runs if len(run) > 1])

    def share_of(self, area, width=0.4):
        return (self.lines().simplify(0.002).buffer(width / 2) & area).area / area.area


@pytest.fixture
def load(write):
    def load(*modes, world="", keys=None, robot="mower", rate=5):
        start = "start: {lat: 0, lon: 0}\ntime_limit: 1 h"
        write("world.yaml", f"version: 1\nextends: [rtk, imperfect]\n{start}\n{world}")
        top = f"version: 1\nrobot: {robot}\nscenario: world.yaml\nrate: {rate} Hz\n"
        tree = f"tree: {{selector: [{', '.join((*modes, 'follow_route'))}]}}"
        return load_mission(write("m.yaml", top + (keys or survey()) + tree))

    return load


GO_HOME = "{interrupt: {upon: survey.covered > 30 %, do: [drive_home, {wait: 5 s}]}}"
STOP = "timeline: [{at: 40 s, say: $CRCMDSTOP}, {at: 50 s, say: $CRCMDRESUME}]"


@pytest.mark.parametrize(
    ("modes", "world"),
    [
        pytest.param([GO_HOME], "", id="gone home"),
        pytest.param([], STOP, id="stopped", marks=slow),
        pytest.param([], "timeline: [{at: 40 s, for: 20 s, gps: lost}]", id="no fix", marks=slow),
        pytest.param(
            ["{interrupt: {every: 25 s, do: {wait: 3 s}}}"], "", id="stopping often", marks=slow
        ),
    ],
)
def test_a_line_is_taken_up_where_it_was_left(load, modes, world):
    summary = simulate(load(*modes, world=world), seed=1, observers=[worked := Worked()])
    assert summary["outcome"] == "success"
    assert len(worked.lines().geoms) > 5  # One of the five stripes was broken.
    assert worked.share_of(PLOT) > 0.995
    assert worked.lines().length < 5 * 6 + 2
    assert summary["surveys"] == [
        {"route": "", "area_m2": 9.0, "covered": pytest.approx(worked.share_of(PLOT), abs=0.01)}
    ]


@slow
def test_a_restart_far_from_the_line_keeps_the_place_and_what_is_covered(load, tmp_path):
    mission, worked, shares = load(GO_HOME), Worked(), []

    def stop_at_home(engine):
        shares.append(engine.board.survey.covered)
        return (
            Ending("interrupted", "")
            if engine.board.home.distance is not None
            and shares[-1] > 0.3
            and engine.board.home.distance < 0.3
            else None
        )

    simulate(mission, out=tmp_path / "run", observers=[worked, stop_at_home])
    before, note = shares[-1], lambda engine: shares.append(engine.board.survey.covered)
    shares.clear()
    summary = simulate(mission, out=tmp_path / "run", resume=True, observers=[worked, note])
    assert (shares[0], summary["outcome"]) == (before, "success")
    assert worked.share_of(PLOT) > 0.995
    (covered,) = read_polygons(tmp_path / "run" / "covered.geojson")
    drawn = shapely.Polygon(map(FRAME.to_plane, covered.ring))
    assert (drawn ^ PLOT).area < 0.03 * PLOT.area


@slow
def test_a_survey_replays_from_its_keyframes(load, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "KEYFRAME_TICKS", 100)
    summary = simulate(load(GO_HOME), out=tmp_path / "run")
    with Replay(tmp_path / "run") as replay:
        assert compare(replay)[:2] == ("identical", summary["ticks"])
    for share in (0.3, 0.5):
        with Replay(tmp_path / "run") as replay:
            replay.seek(share * summary["duration_s"])
            while replay.playback.step():
                pass
            assert replay.playback.first_difference is None
            covered = replay.engine.board.survey.covered
            assert covered == pytest.approx(summary["surveys"][0]["covered"], abs=1e-4)


@slow
def test_it_goes_round_a_rock_once_and_does_not_claim_that_ground(load, write):
    beams = [f"{{angle: {angle} deg, cone: 30 deg, reach: 3 m}}" for angle in (30, 0, -30)]
    write(
        "r.yaml", f"version: 1\nextends: mower\nsensors: {{range: }}\nbeams: [{', '.join(beams)}]"
    )
    strip, rock = (
        shapely.box(1, -0.2, 15, 0.2, ccw=False),
        "obstacles: [{east: 8 m, radius: 30 cm}]",
    )
    keys = survey(strip, "spacing: 40 cm, edge_passes: 0")
    summary = simulate(load("{use: avoid}", world=rock, keys=keys, robot="r.yaml"))
    assert (summary["outcome"], summary["world"]["touches"]) == ("success", 0)
    assert summary["distance_m"] < 22
    assert 0.3 < summary["surveys"][0]["covered"] < 0.93


@slow
@pytest.mark.parametrize("seed", [0, 1])
def test_a_car_turns_inside_the_fence(load, write, seed):
    write(
        "car.yaml",
        "version: 1\nextends: mower\npower: {battery: 1000 Wh}\n"
        "drive: {wheelbase: 0.4 m, min_turn_radius: 1 m, max_speed: 1.2 m/s, full_speed: 1 m/s}",
    )
    field = shapely.box(-3, -3, 17, 11)
    keys = survey(field, "spacing: 1 m, width: 1.4 m") + f"fence: {corners(field)}\n"
    summary = simulate(load(keys=keys, robot="car.yaml"), seed=seed, observers=[worked := Worked()])
    assert summary["outcome"] == "success"
    assert field.buffer(-0.35).covers(shapely.LineString([row[1:] for row in worked.rows]))
    assert worked.share_of(field, 1.4) > 0.94


@slow
@pytest.mark.parametrize("fault", ["dead_sensor: wheels", "gps: lost", "gps: rtk_float"])
def test_a_robot_that_stands_with_an_alarm_is_not_under_way(load, fault):
    keys, seen = (
        survey() + f"fence: {corners(shapely.box(0, 0, 7, 1.5).buffer(0.7, join_style='mitre'))}\n",
        {},
    )

    def observe(engine):
        section = engine.board.survey
        seen[round(engine.board.time)] = section.under_way, section.working

    world = f"timeline: [{{at: 20 s, for: 30 s, {fault}}}]"
    assert simulate(load(world=world, keys=keys), observers=[observe])["outcome"] == "success"
    assert {seen[time] for time in range(35, 50)} == {(False, False)}
    assert {(True, True), (True, False)} <= set(seen.values())


def test_the_mower_has_no_blade_on_unless_it_is_mowing(rig):
    def blade():
        return run.hal.command.outputs["blade"]["power"]

    run = rig.mission("mower")
    run.hal.set(gps_fix="rtk_fixed")
    run.hal.set_utc("2027-06-01T07:59:50Z")  # Ten seconds before nine, in London.
    run.advance(9)
    assert (run.mode, blade()) == ("off_duty", 0)
    run.advance_until(blade, within=60)
    assert run.board.survey.inside_by > 0.15
    run.hal.set(rain_wet=True)
    run.tick()
    assert (run.mode, blade()) == ("rain", 0)


@slow
def test_a_pad_charges_only_a_robot_that_stands_on_it(load):
    seen = set()

    def observe(engine):
        body = engine.hal.body
        if not body.speed and engine.board.time % 1 == 0:
            seen.add((abs(complex(body.x, body.y)) < 0.15, engine.board.power.supply))

    wait = "{interrupt: {upon: survey.covered > 10 %, do: [{wait: 9 s}, drive_home, {wait: 9 s}]}}"
    simulate(load(wait, world="charger: {}"), observers=[observe])
    assert seen == {(True, 70), (False, 0)}
    with pytest.raises(InputError, match=r"world\.yaml:5: the robot's file gives no power"):
        load(world="charger: {}", robot="cool_robot")


WIDE = survey(shapely.box(0, 0, 40, 20), "spacing: 10 m, edge_passes: 0")


@pytest.mark.parametrize("backwards", ["no", "yes"])
def test_each_lap_covers_afresh_and_powers_the_payload_only_on_its_lines(rig, backwards):
    radar = "{output: {payload.powered: survey.working}}"
    work = f"[{{follow_route: {{backwards: {backwards}}}}}, {radar}]"
    run = rig.tree(
        f"{WIDE}tree: {{repeat: {{times: 2, do: {{parallel: {{succeed_on: any, do: {work}}}}}}}}}"
    )
    seen = []
    while run.tick() is Status.RUNNING:
        seen.append((run.board.survey.line, run.hal.command.payload, run.board.survey.covered))
    lines = [1, 2] if backwards == "no" else [2, 1]
    assert [line for line, _ in groupby(each[0] for each in seen if each[1])] == 2 * lines
    assert not any(is_on for line, is_on, _ in seen if not line)
    assert seen[-1][2] > 0.98
    assert min(each[2] for each in seen[len(seen) // 3 :]) < 0.05
    notes = [each.message for each in run.events if each.kind == "note"]
    assert notes == 2 * [f"finished line {line} of 2" for line in lines]
    ((name, grid),) = run.board.route.laps.coverage()
    assert (name, grid.share > 0.98) == ("" if backwards == "no" else "the route backwards", True)


def test_inside_by_is_signed_and_a_plain_route_has_no_survey(rig):
    for (x, y), depth in (((4, 10), 4), ((-3, 10), -3)):
        run = rig.tree(f"{WIDE}tree: stand")
        run.hal.set(gps_position=FRAME.to_latlon(x, y))
        run.advance(2)
        assert run.board.survey.inside_by == pytest.approx(depth, abs=0.01)
    rig.route = [(0, 0), (0, 0.001)]
    (run := rig.leaf("follow_route")).advance(5)
    section = run.board.survey
    assert (section.working, section.line, section.covered, section.inside_by) == (
        False,
        *[None] * 3,
    )


def test_a_damaged_record_of_what_is_covered_is_refused(rig):
    (run := rig.tree(f"{WIDE}tree: follow_route")).advance(5)
    text = json.dumps(capture(run.engine))
    damaged = text.replace(run.board.route.lap.survey.grid.packed(), "AAAA")
    with pytest.raises(ValueError, match="what its survey covered is damaged"):
        restore(rig.tree(f"{WIDE}tree: follow_route").engine, json.loads(damaged))
