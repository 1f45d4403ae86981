"""Short, hard storms in the simulator. The truth is read only to score them."""

from math import degrees, pi, radians, remainder, tau
from statistics import fmean

import pytest

from drivetree.trees import Engine, load_mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.environment.weather import BUILD_TIME, Spell
from drivetree.world.state.stored import restore, save

SLUGGISH = "command_delay: 1 s, wheel_lag: 0.7 s, slip: 30 %"
NARROW = "{track: 0.8 m, max_speed: 3 m/s, full_speed: 3 m/s, min_speed: 0.3 m/s}"


class Storm:
    """A rover that sets off north in a breeze."""

    def __init__(self, mission, seed):
        self.world = make_simulator(mission, seed)
        self.engine = Engine(mission, self.world)
        self.wind = self.engine.board.wind
        self.alarms, self.turns = [], 0

    @property
    def angle(self):
        """Where the mean wind truly comes from, anticlockwise from the nose."""
        return pi / 2 - self.world.weather.wind_from - self.world.body.heading

    def strike(self, speed):
        """A front, which is at its full strength within half a minute."""
        self.world.weather.spells.append(Spell(-BUILD_TIME, 1e6, speed))

    def live(self, seconds, veer=0):
        """Returns the furthest that the mean wind was from the nose or tail, in degrees."""
        world, board, furthest = self.world, self.engine.board, 0
        for _ in range(round(seconds / board.period)):
            world.weather.wind_from += radians(veer) / 60 * board.period
            was_turning = world.command.turn_rate
            self.engine.tick()
            assert world.disaster is None
            self.turns += bool(world.command.turn_rate and not was_turning)
            self.alarms += [event.message for event in board.events if event.kind == "alarm"]
            furthest = max(furthest, abs(degrees(remainder(self.angle, pi))))
        return furthest


@pytest.fixture
def start(write):
    storms = []

    def begin(errors="", timeline="", *, bearing=90, rate=1, drive="{}", mode="{}", seed=0):
        write("robot.yaml", f"version: 1\nextends: cool_robot\ndrive: {drive}")
        scenario = f"""
            version: 1
            start: {{lat: -80, lon: 0, bearing: 0 deg}}
            weather: {{wind: 5 m/s, wind_from: {bearing} deg}}
            errors: {{{errors}}}
            timeline: [{timeline}]
        """
        mission = f"""
            version: 1
            robot: robot.yaml
            rate: {rate} Hz
            route: [[-80, 0], [-79, 0]]
            tree: {{selector: [{{use: high_wind, with: {mode}}}, {{use: waypoints_full}}]}}
        """
        path = write("scenario.yaml", scenario)
        storms.append(Storm(load_mission(write("mission.yaml", mission), scenario=path), seed))
        return storms[-1]

    yield begin
    for storm in storms:
        storm.engine.close()


@pytest.mark.parametrize("veer", [-1, 1])
@pytest.mark.parametrize("vane", [-15, 0, 15])
def test_a_slow_veer_during_a_rest_does_not_leave_it_side_on(start, vane, veer):
    storm = start(f"vane_offset: {vane} deg", bearing=52 * veer)
    storm.strike(30)
    storm.live(120)
    assert storm.live(1100, veer) < 50
    assert storm.turns < 15


@pytest.mark.parametrize("ratio", [50, 200])
@pytest.mark.parametrize(
    ("rate", "drive"),
    [(1, "{}"), (0.5, "{}"), (0.5, NARROW), pytest.param(10, "{}", marks=pytest.mark.slow)],
    ids=["1 Hz", "0.5 Hz", "coarse pivot", "10 Hz"],
)
def test_a_sluggish_rover_that_has_never_turned_meets_a_front_and_a_fast_veer(
    start, rate, drive, ratio
):
    errors = f"{SLUGGISH}, turn_ratio: {ratio} %, vane_offset: 15 deg"
    storm = start(errors, rate=rate, drive=drive)
    storm.live(20)
    storm.strike(30)
    storm.live(120)
    storm.turns = 0
    assert storm.live(200) < 50
    assert storm.turns <= 3
    assert storm.live(200, veer=15) < 60
    assert storm.live(200, veer=-15) < 60
    assert not [alarm for alarm in storm.alarms if "wind" in alarm]


def test_a_delay_does_not_lengthen_a_shuffle(start):
    storm = start(SLUGGISH, mode="{every: 2 min}")
    storm.strike(25)
    storm.live(100)
    before = storm.engine.board.pose.odometer
    storm.live(80)
    assert abs(storm.engine.board.pose.odometer - before) == pytest.approx(2.4, abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_turning_out_to_a_corner_does_not_swing_side_on(start, seed):
    storm = start(f"{SLUGGISH}, turn_ratio: 200 %", bearing=0, seed=seed)
    storm.strike(23)
    storm.live(15)
    assert 20 < storm.live(120) < 55


@pytest.mark.parametrize(
    "fault",
    [
        "{at: 3 min, rime: direction}",
        pytest.param("{at: 3 min, reads: {wind.angle: 90 deg}}", marks=pytest.mark.slow),
        pytest.param("{at: 0 s, reads: {wind.angle: 90 deg}}", marks=pytest.mark.slow),
    ],
    ids=["at its last reading", "at a wrong one", "from the start"],
)
@pytest.mark.slow
def test_it_follows_a_veering_storm_with_a_frozen_vane(start, fault):
    storm = start(timeline=fault)
    storm.live(120)
    storm.strike(21)
    storm.live(600)
    storm.strike(27)
    errors = []
    for _ in range(10):
        storm.live(600, veer=0.7)
        errors.append(abs(remainder(storm.wind.mean_angle - storm.angle, tau)))
    assert fmean(errors) < radians(30)
    assert storm.wind.vane_frozen
    assert sum("vane is frozen" in alarm for alarm in storm.alarms) == 1


def test_a_frozen_anemometer_holds_the_shelter_but_not_for_ever(start):
    storm = start(timeline="{at: 3 min, reads: {wind.speed: 0 m/s}}", mode="{blind: 30 min}")
    storm.strike(30)
    storm.live(1900, veer=2)
    assert storm.engine.mode == "high_wind"
    assert storm.alarms == ["the anemometer is frozen: storms may be missed"]
    storm.live(100)
    assert storm.engine.mode == "waypoints_full"


def test_with_a_frozen_anemometer_it_drives_in_a_breeze_and_shelters_from_a_storm(start):
    storm = start(SLUGGISH, "{at: 3 min, rime: speed}, {at: 50 min, storm: 30 m/s}")
    storm.live(3000)
    assert 0 < storm.engine.mode_seconds["high_wind"] < 900
    storm.live(3000)
    assert storm.engine.mode == "high_wind"
    assert storm.world.exposure.strain < 0.5


@pytest.mark.parametrize("part", ["speed", "direction"])
def test_rime_is_remembered_through_a_restart_and_forgotten_in_a_thaw(start, part):
    storm, woken = start(timeline=f"{{at: 3 min, for: 3 min, rime: {part}}}"), start().wind
    storm.strike(25)
    storm.live(350)
    restore(woken, save(storm.wind))
    assert (woken.speed_frozen, woken.vane_frozen) == (part == "speed", part == "direction")
    assert woken.at_most == storm.wind.at_most
    if part == "direction":
        assert woken.mean_angle == pytest.approx(storm.wind.mean_angle)
    storm.live(20)
    assert (storm.wind.speed_frozen, storm.wind.vane_frozen) == (False, False)
    assert storm.wind.mean == pytest.approx(25, abs=5)


@pytest.mark.slow
def test_without_check_wind_cups_that_never_turned_are_doubted_by_the_gusts_in_the_vane(start):
    storm = start(timeline="{at: 0 s, reads: {wind.speed: 0 m/s}}")
    storm.live(1300)
    assert storm.alarms == ["the anemometer is frozen: storms may be missed"]
