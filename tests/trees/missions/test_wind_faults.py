"""`plateau` with each fault of its wind sensor, and with sound sensors that have quirks."""

from math import degrees, pi, radians, remainder
from random import Random

import pytest

from drivetree.hal.link.protocol import parse
from drivetree.trees import Engine, load_mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.environment.weather import BUILD_TIME, Spell
from drivetree.world.state.stored import restore, save

slow = pytest.mark.slow
SLUGGISH = "command_delay: 1 s, wheel_lag: 0.7 s, slip: 30 %, vane_offset: 15 deg"
FAULTS = {
    "cups frozen": "frozen: wind.speed",
    "cups at 0": "reads: {wind.speed: 0 m/s}",
    "cups railed": "railed_high: wind.speed",
    "cups low": "offset: wind.speed, by: -4 m/s",
    "cups high": "offset: wind.speed, by: 6 m/s",
    "cups noisy": "noisy: wind.speed",
    "vane frozen": "frozen: wind.angle",
    "vane railed": "railed_low: wind.angle",
    "vane askew": "offset: wind.angle, by: 90 deg",
    "vane noisy": "noisy: wind.angle",
    "both frozen": "frozen: wind",
    "both at 0": "reads: {wind.speed: 0 m/s, wind.angle: 0 deg}",
}


class Traverse:
    """A rover that sets off north, with the wind on its side."""

    def __init__(self, mission, seed):
        self.world = make_simulator(mission, seed)
        self.engine = Engine(mission, self.world)
        self.wind, self.alarms, self.strain = self.engine.board.wind, [], 0.0

    @property
    def off_axis(self):
        """Degrees from the nose or tail to where the wind truly comes from."""
        angle = pi / 2 - self.world.weather.wind_from - self.world.body.heading
        return abs(degrees(remainder(angle, pi)))

    def strike(self, speed):
        """A front, which is at its full strength within half a minute."""
        self.world.weather.spells.append(Spell(-BUILD_TIME, 1e6, speed))

    def fit(self, sensor):
        """`sensor` turns what a perfect one would read into what this one does."""
        read = self.world._anemometer.read
        self.world._anemometer.read = lambda *wind: sensor(*read(*wind))

    def live(self, minutes, until=lambda: False):
        """Returns whether `until` came true."""
        for _ in range(round(60 * minutes)):
            self.engine.tick()
            assert self.world.disaster is None
            self.strain = max(self.strain, self.world.exposure.strain)
            self.alarms += [e.message for e in self.engine.board.events if e.kind == "alarm"]
            if until():
                return True
        return False


@pytest.fixture
def start(write):
    runs = []

    def begin(*timeline, wind=5, errors="", seed=0):
        weather = "\n".join(f"2026-12-0{day}T00:00Z,{wind},90," for day in (5, 6))
        write("weather.csv", f"time_utc,wind_ms,wind_from_deg,sw_down_wm2\n{weather}")
        scenario = f"""
            version: 1
            start: {{lat: -89, lon: 0, bearing: 0 deg}}
            date: "2026-12-05T00:00Z"
            weather: {{file: weather.csv}}
            errors: {{{errors}}}
            timeline: [{", ".join(timeline)}]
        """
        route = write("route.csv", "lat,lon\n-89,0\n-88.7,0\n")
        mission = load_mission("plateau", scenario=write("scenario.yaml", scenario), route=route)
        runs.append(Traverse(mission, seed))
        return runs[-1]

    yield begin
    for run in runs:
        run.engine.close()


@pytest.mark.parametrize("rime_at", [0, pytest.param(2, marks=slow), pytest.param(25, marks=slow)])
def test_an_anemometer_that_rimes_up_and_reads_0_raises_an_alarm_and_the_rover_shelters(
    start, rime_at
):
    run = start(f"{{at: {rime_at} min, {FAULTS['cups at 0']}}}", "{at: 2 min, storm: 30 m/s}")
    run.live(45)
    assert run.alarms == ["the anemometer is frozen: storms may be missed"]
    assert run.engine.mode == "high_wind"
    assert run.strain < 0.3


@slow
@pytest.mark.parametrize("begins", [0, 5])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_doubted_within_half_an_hour_and_believed_once_it_has_passed(
    start, fault, begins
):
    run = start(f"{{at: {begins} min, for: 20 min, {FAULTS[fault]}}}")
    assert run.live(begins + 20, until=lambda: run.wind.doubted)
    assert run.world.time >= 60 * begins
    run.live(begins + 20 - run.world.time / 60 - 0.1)
    halves = [half for half in ("cups", "vane") if fault.startswith((half, "both"))]
    assert len(run.alarms) == len(halves)
    assert any("anemometer" in alarm for alarm in run.alarms) == ("cups" in halves)
    assert run.live(20, until=lambda: not run.wind.doubted)
    assert run.live(11, until=lambda: run.engine.mode == "waypoints_full")
    assert len(run.alarms) == len(halves)


@slow
@pytest.mark.parametrize("fault", [*FAULTS.values(), "offset: wind.speed, by: -10 m/s"])
def test_a_fault_in_a_storm_leaves_it_sheltered(start, fault):
    run = start(f"{{at: 5 min, {fault}}}")
    run.strike(25)
    run.live(4)
    run.strain = 0.0
    run.live(18)
    assert run.engine.mode in ("high_wind", "check_wind")
    assert run.strain < 0.3
    assert run.world.distance < 400


@pytest.mark.parametrize("is_real", [False, True], ids=["the vane slips", "the wind shifts"])
def test_a_sudden_swing_in_a_storm_is_tried_before_it_is_followed(start, is_real):
    run = start(*[] if is_real else [f"{{at: 4 min, {FAULTS['vane askew']}}}"], errors=SLUGGISH)
    run.strike(28)
    run.live(4)
    run.world.weather.wind_from += is_real * pi / 2
    run.live(4)
    assert run.off_axis < 55
    assert run.wind.doubted != is_real


@slow
def test_cups_that_rime_slows_in_a_storm_do_not_end_the_shelter(start):
    run = start()
    run.fit(lambda speed, angle: (speed * max(0.3, 1 - run.world.time / 1800), angle))
    run.strike(26)
    run.live(55)
    assert "the anemometer reads too low" in run.alarms[0]
    assert (run.engine.mode, run.strain) == ("high_wind", pytest.approx(0, abs=0.5))


@slow
@pytest.mark.parametrize("loss", ["dead_sensor: wind", "frozen: wind", "say: '$CRSEN,wind,off'"])
def test_with_no_sensor_it_drives_in_sunshine_and_faces_the_last_wind_in_gloom(start, loss):
    run = start(f"{{at: 3 min, {loss}}}", "{at: 10 min, for: 40 min, storm: 30 m/s}")
    run.live(15)
    assert run.engine.mode == "waypoints_full"
    run.live(40)
    assert run.engine.mode == "high_wind"
    assert run.off_axis < 30
    assert run.live(50, until=lambda: run.engine.mode == "waypoints_full")
    assert run.world.weather.wind < 15


def test_the_operators_word_stands_in_for_a_sensor_that_never_worked(start):
    words = ("{at: 1 min, say: '$CRWND,28,90'}", "{at: 4 min, say: '$CRWND,5'}")
    run = start("{at: 0 s, dead_sensor: wind}", *words)
    run.live(3)
    assert (run.engine.mode, run.wind.expected) == ("high_wind", 28)
    assert run.off_axis < 20
    assert run.live(12, until=lambda: run.engine.mode == "waypoints_full")


@pytest.mark.parametrize("fields", ["", ",-1", ",101", ",nan", ",25,361", ",25,N", ",25,1,2"])
def test_a_bad_forecast_is_refused(fields):
    assert parse(f"$CRWND{fields}").reason.startswith("the wind takes m/s")


@pytest.mark.parametrize(("switch", "doubted"), [("trust", False), ("on", True)])
def test_the_operator_may_overrule_a_doubt(start, switch, doubted):
    run = start("{at: 0 s, noisy: wind.speed}", f"{{at: 2 min, say: '$CRSEN,wind,{switch}'}}")
    assert run.live(2, until=lambda: run.wind.speed_frozen)
    run.live(3)
    assert run.wind.doubted == run.wind.speed_frozen == doubted


@pytest.mark.parametrize("fault", ["cups noisy", "vane askew", "both frozen"])
def test_a_doubt_survives_a_restart(start, fault):
    run, woken = start(f"{{at: 2 min, {FAULTS[fault]}}}"), start().engine.board
    run.live(5)
    for name in ("doubts", "pose", "wind"):
        restore(getattr(woken, name), save(getattr(run.engine.board, name)))
    woken.wake(run.world.time)
    assert woken.wind.doubted
    for field in ("at_most", "vane_frozen"):
        assert getattr(woken.wind, field) == getattr(run.wind, field)
    assert woken.wind.check.correction == run.wind.check.correction


def test_a_sensor_that_dies_during_a_restart_leaves_its_last_direction(start):
    run, woken = start(), start("{at: 0 s, dead_sensor: wind}")
    run.live(2)
    restore(woken.wind, save(run.wind))
    woken.live(0.05)
    assert woken.wind.mean_angle == pytest.approx(run.wind.mean_angle, abs=0.2)


def coarse():
    step = radians(22.5)
    return lambda speed, angle: (float(round(speed)), step * round(angle / step))


def stiff():
    """Neither half moves in less than 1 m/s, though the vane's electronics jitter."""
    held, random = 0.0, Random(0)

    def read(speed, angle):
        nonlocal held
        held = angle if speed >= 1 else held
        return speed * (speed >= 1), held + random.gauss(0, radians(0.5))

    return read


def aimless():
    """In still air the direction is anything."""
    random = Random(0)
    return lambda speed, angle: (speed, angle if speed > 0.5 else random.uniform(-pi, pi))


def damped():
    """It averages over 3 s, as weather stations do."""
    winds = []

    def read(speed, angle):
        winds[:] = [*winds[-2:], (speed, angle)]
        swing = sum(remainder(each - angle, 2 * pi) for _, each in winds) / len(winds)
        return sum(each for each, _ in winds) / len(winds), angle + swing

    return read


@slow
@pytest.mark.parametrize("wind", [0, 1.2, 4, 10])
@pytest.mark.parametrize("quirk", [coarse, stiff, aimless, damped])
def test_a_sound_sensor_with_quirks_raises_no_alarm(start, quirk, wind):
    pause = ("{at: 19 min, say: $CRCMDPAUSE}", "{at: 24 min, say: $CRCMDRESUME}")
    run = start(*pause, wind=wind, errors="slip: 25 %" if wind != 4 else "")
    run.fit(quirk())
    run.live(30)
    assert not run.alarms
    assert "high_wind" not in run.engine.mode_seconds
