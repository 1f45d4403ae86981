from itertools import pairwise
from math import degrees, exp, hypot, log, pi, radians, sqrt
from statistics import correlation, fmean, pstdev

import pytest

from drivetree.hal.interface import STOP, Command, Message
from drivetree.hal.robot import Robot
from drivetree.hal.robot_file import load_robot
from drivetree.hal.sim.outdoor.anemometer import rime_on
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.outdoor.simulator import OutdoorSimulator
from drivetree.hal.sim.reading import SHIPPED_SCENARIOS, read_scenario
from drivetree.world.faults import InputError
from drivetree.world.geometry.geodesy import LatLon, LocalFrame

ROBOT = load_robot("cool_robot")
START = LatLon.from_degrees(-80, 40)
EXACT = {"gps_drift": 0, "gps_noise": 0, "heading_walk": 0, "pull": 0, "turn_scale": 0}
RTK = {"gps_drift": "1 cm", "gps_noise": "1 cm"}
PERIODS = [0.01, 0.1, 1.0, 2.0]


def robot_with(sensors=None, **drive):
    drive = {"track": 1, "max_speed": 2, "full_speed": 1, "acceleration": 1} | drive
    return Robot(version=1, drive=drive, sensors=sensors or {"gps": {}, "wheels": {}})


def rover(errors, period=1.0, seed=0, robot=ROBOT, **more):
    """It faces east, along x."""
    start = {"lat": -80, "lon": 40, "bearing": "90 deg"}
    scenario = OutdoorScenario(version=1, errors=EXACT | errors, start=start, **more)
    world = OutdoorSimulator(robot, scenario, START, period, seed)
    world.read()
    return world


def run(world, command, seconds):
    world.send(command)
    return [world.read() for _ in range(round(seconds / world.period))]


def place(readings):
    return LocalFrame(START).to_plane(readings.gps.position)


@pytest.mark.parametrize("period", PERIODS)
def test_a_command_is_delayed_exactly(period):
    world = rover({"command_delay": "0.37 s"}, period, robot=robot_with())
    run(world, Command(1.0), 4)
    assert world.body.x == pytest.approx(4 - 0.37 - 0.5)
    run(world, STOP, 2)
    assert world.body.x == pytest.approx(4)


@pytest.mark.parametrize("period", PERIODS)
def test_wheel_lag_adds_to_the_robot_files(period):
    world = rover({"wheel_lag": "0.4 s"}, period, robot=robot_with(lag=0.3, acceleration=1e6))
    assert run(world, Command(1.0), 2)[-1].wheels.left == pytest.approx(1 - exp(-2 / 0.7))
    assert run(world, STOP, 6)[-1].wheels.left == 0
    assert world.body.x == pytest.approx(2, abs=0.002)


@pytest.mark.parametrize("period", PERIODS)
@pytest.mark.parametrize("rate", [1, 10])
def test_a_fix_is_older_than_its_stamp_says(period, rate):
    world = rover({"fix_age": "0.63 s", "gps_rate": rate}, period, robot=robot_with())
    readings = run(world, Command(1.0), 4)
    assert len({each.gps.time for each in readings if each.gps.time}) == min(4 * rate, 4 / period)
    assert readings[-1].gps.time == pytest.approx(4)
    assert place(readings[-1]) == pytest.approx((4 - 0.63 - 0.5, 0), abs=1e-6)
    assert readings[-1].gps.speed == pytest.approx(1)


def test_fast_fixes_err_as_slow_ones_do():
    errors = {"gps_rate": "10 Hz", "gps_drift": "1 m", "gps_drift_time": "2 s"}
    xs = [place(each)[0] for each in run(rover(errors), STOP, 1000)]
    assert pstdev(xs) == pytest.approx(1, rel=0.1)
    assert correlation(xs[:-2], xs[2:]) == pytest.approx(exp(-1), abs=0.08)
    noisy = run(rover({"gps_rate": "10 Hz", "gps_noise": "0.3 m"}), STOP, 300)
    assert sqrt(fmean(each.gps.speed**2 for each in noisy)) == pytest.approx(0.6, rel=0.1)


def test_the_fix_is_the_antennas():
    robot = robot_with({"gps": {"antenna": {"forward": "0.5 m", "left": "0.2 m"}}})
    world = rover({}, robot=robot)
    assert place(world.read()) == pytest.approx((0.5, 0.2), abs=1e-6)
    world.body.heading = pi / 2
    assert place(world.read()) == pytest.approx((-0.2, 0.5), abs=1e-6)


@pytest.mark.parametrize(
    ("errors", "accuracy", "kind"),
    [
        ({"gps_drift": 1.5, "gps_noise": 0.3}, 2.2, "single"),
        (RTK, 0.02, "rtk_fixed"),
        (RTK | {"accuracy_ratio": 3}, 0.06, "rtk_fixed"),
        (RTK | {"reports_accuracy": False}, None, "rtk_fixed"),
    ],
)
def test_the_receiver_reports_on_itself(errors, accuracy, kind):
    reports = {(each.gps.accuracy, each.gps.fix) for each in run(rover(errors), STOP, 5)}
    assert reports == {(accuracy, kind)}
    assert OutdoorScenario(version=1, errors=errors).gps_accuracy == accuracy


def test_a_scenario_knows_the_worst_accuracy_at_its_start():
    errors = RTK | {"accuracy_ratio": [0.5, 2]}
    for at, worst in ((0, 0.8), (1, 0.04)):
        timeline = [{"at": at, "gps": "rtk_float"}]
        assert OutdoorScenario(version=1, errors=errors, timeline=timeline).gps_accuracy == worst


@pytest.mark.parametrize(("kind", "size"), [("rtk_float", 0.4), ("single", 2.2)])
def test_rtk_falls_back_for_a_while_with_errors_to_match(kind, size):
    spells = [{"at": 2 * n + 1, "for": 1, "gps": kind} for n in range(200)]
    readings = run(rover(RTK, timeline=spells), STOP, 400)
    for part, report in ((readings[::2], (size, kind)), (readings[1::2], (0.02, "rtk_fixed"))):
        assert {(each.gps.accuracy, each.gps.fix) for each in part} == {report}
        rms = sqrt(fmean(hypot(*place(each)) ** 2 for each in part))
        assert rms == pytest.approx(report[0], rel=0.3)


def test_the_wheels_do_not_show_the_true_turn_or_the_slip():
    world = rover({"turn_ratio": 2, "slip": "25 %"}, robot=robot_with(acceleration=1e6))
    assert run(world, Command(1.0), 8)[-1].wheels.left == 1
    assert (world.body.x, world.body.speed) == pytest.approx((6, 0.75))
    assert run(world, Command(0, 0.2), 3)[-1].wheels.right == 0.1
    assert world.body.heading == pytest.approx(1.2, abs=1e-5)


def test_slip_varies_from_place_to_place_within_its_range():
    for seed in range(5):
        world, slips = rover({"slip": [0.1, 0.3]}, seed=seed, robot=robot_with()), []
        for _ in range(100):
            run(world, Command(1.0), 2)
            slips.append(round(1 - world.body.speed, 9))
        assert 0.1 <= min(slips) < max(slips) - 0.02 <= 0.28


@pytest.mark.parametrize("period", PERIODS)
def test_tilt_is_late_by_its_lag_or_its_delay(period):
    slope = {"features": [{"kind": "tilt", "east": "4 m"}]}

    def pitch(errors):
        world = rover(errors, period, robot=robot_with({"gps": {}, "tilt": {}}), terrain=slope)
        return degrees(run(world, Command(1.0), 4)[-1].tilt.pitch)

    assert pitch({}) == pytest.approx(45 + 0.9 * 15 / 3.2)
    assert pitch({"tilt_delay": "1.2 s"}) == pytest.approx(22.5)
    # The response to a ramp of 75 deg/s from 2.5 s, which eases to 15 deg in 3.2 s from 3.1 s.
    lagged = 75 * (0.5 + exp(-1.5)) + (15 / 3.2 - 75) * (exp(-0.9) - 0.1)
    assert pitch({"tilt_lag": "1 s"}) == pytest.approx(lagged, abs=0.3)


def test_tilt_has_noise_and_single_shocks_while_driving():
    world = rover({"tilt_noise": "5 deg", "shock_every": "10 s"}, period=2.0)
    standing = [each.tilt.roll for each in run(world, STOP, 1000)]
    assert degrees(pstdev(standing)) == pytest.approx(5, rel=0.1)
    assert max(map(abs, standing)) < radians(30)
    shocks = [max(map(abs, each.tilt[1:])) >= pi / 4 for each in run(world, Command(1.0), 1000)]
    assert 75 < sum(shocks) < 115
    assert (True, True) not in pairwise(shocks)


@pytest.mark.parametrize("part", ["speed", "direction"])
def test_the_vane_is_askew_and_rime_freezes_one_part(part):
    weather, rime = {"wind": "10 m/s", "wind_from": 0}, [{"at": 10, "for": 10, "rime": part}]
    true = run(rover({}, weather=weather), STOP, 25)
    read = run(rover({"vane_offset": "-15 deg"}, weather=weather, timeline=rime), STOP, 25)
    for second, (was, said) in enumerate(zip(true, read, strict=True), 1):
        speed = true[8] if part == "speed" and 10 <= second < 20 else was
        angle = true[8] if part == "direction" and 10 <= second < 20 else was
        assert said.wind[1:] == pytest.approx((speed.wind.speed, angle.wind.angle - radians(15)))


def test_rime_comes_by_chance_and_is_in_the_summary():
    errors = OutdoorScenario(version=1, errors={"rime_chance": "20 %"}).errors
    spells = [spell for day in range(1000) if (spell := rime_on(day, errors, 0))]
    assert 160 < len(spells) < 240
    seed = next(n for n in range(999) if (s := rime_on(0, errors, n)) and 60 < s.at < 900)
    world = rover({"rime_chance": "20 %"}, seed=seed, weather={"wind": "5 m/s"})
    last = run(world, STOP, 1000)[-50:]
    (spell,) = world.score()["rime"]
    values = [len({each.wind[field] for each in last}) for field in (1, 2)]
    assert values == ([1, 50] if spell["part"] == "speed" else [50, 1])


def test_the_link_is_down_out_of_range():
    world = rover({"radio_range": "20 m"}, timeline=[{"at": 25, "for": 2, "gps": "lost"}])
    for speed in (1.0, -1.0):
        for _ in range(30):
            (readings,) = run(world, Command(speed), 1)
            assert readings.link.connected == (world.body.x <= 20)
        world.send(Command(speed, messages=(Message("data", f"{speed}"),)))
    assert [line.text for line in world.heard] == ["-1.0"]


CAR = robot_with(min_turn_radius=2, wheelbase=1)


@pytest.mark.parametrize("period", PERIODS)
def test_a_car_turns_no_tighter_than_it_can_and_never_on_the_spot(period):
    world = rover({}, period, robot=CAR)
    run(world, Command(0, 1.0), 2)
    assert (world.body.x, world.body.heading) == pytest.approx((0, 0))
    run(world, Command(1.0, 5.0), 2)
    x, y, heading = world.body.x, world.body.y, world.body.heading
    assert run(world, Command(1.0, 5.0), 4)[-1].wheels[1:3] == pytest.approx((0.75, 1.25))
    assert world.body.heading - heading == pytest.approx(2)
    assert hypot(world.body.x - x, world.body.y - y) == pytest.approx(3.36588, abs=1e-4)


def test_a_cars_steering_takes_time_and_errs_little():
    world = rover({"steering_time": "1 s", "turn_ratio": 2}, 0.1, robot=CAR)
    run(world, Command(-1.0), 2)
    turns = [each.wheels.right - each.wheels.left for each in run(world, Command(-1.0, 0.5), 2)]
    assert 0.2 < turns[4] < 0.3
    assert turns[9] == pytest.approx(turns[-1]) == pytest.approx(0.555, abs=0.001)


def test_imperfect_draws_over_the_whole_ranges():
    errors = read_scenario(SHIPPED_SCENARIOS / "imperfect.yaml", ROBOT).errors
    draws = [errors.draw(seed) for seed in range(200)]
    ranges = dict.fromkeys(("command_delay", "fix_age", "tilt_lag"), (0, 1)) | {
        "wheel_lag": (0, 0.7),
        "turn_ratio": (0.5, 2),
        "slip": (0, 0.3),
        "tilt_noise": (0, radians(5)),
        "vane_offset": (radians(-15), radians(15)),
    }
    for key, (low, high) in ranges.items():
        values = [getattr(each, key) for each in draws]
        assert (min(values), max(values)) == pytest.approx((low, high), abs=0.05 * (high - low))
    assert fmean(log(each.turn_ratio) for each in draws) == pytest.approx(0, abs=0.07)


def test_the_summary_has_only_what_was_drawn():
    assert "drawn" not in rover({}).score()
    drawn = rover({"slip": "10 %", "fix_age": "0.5 s", "vane_offset": "-3 deg"}).score()["drawn"]
    assert drawn == {"slip_percent": 10, "fix_age_s": 0.5, "vane_offset_deg": -3}


def read(tmp_path, text):
    (tmp_path / "mine.yaml").write_text(f"version: 1\n{text}")
    return read_scenario(tmp_path / "mine.yaml", ROBOT)


def test_a_scenario_extends_others(tmp_path):
    mine = read(tmp_path, "extends: [plateau_summer, imperfect]\nerrors: {slip: 0 %}")
    assert (mine.errors.slip, mine.errors.fix_age, len(mine.weather.storms)) == (0, (0, 1), 2)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("extends: imperfekt", "did you mean 'imperfect'"),
        ("extends: [calm, mine.yaml]", "would extend itself"),
        ("extends: {a: b}", "expected a scenario or a list"),
        (f"extends: [{'calm, ' * 10}]", "the limit is 10 files"),
        ("errors: {slip: [30 %, 10 %]}", r"\[low, high\]"),
        ("errors: {command_delay: 1 min}", "command_delay"),
    ],
)
def test_bad_errors_are_refused_with_their_line(tmp_path, text, problem):
    with pytest.raises(InputError, match=f"mine.yaml:2: .*{problem}"):
        read(tmp_path, text)
