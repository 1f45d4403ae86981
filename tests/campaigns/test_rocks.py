"""Rovers with three sonars among 20 rocks, over the drawn imperfections and with ordinary GPS."""

from statistics import median

import pytest

from drivetree.trees import load_mission, simulate

ROVERS = {
    "1 m/s at 5 Hz": (5, "track: 0.7 m, max_speed: 1.2 m/s, full_speed: 1 m/s", "1 m"),
    "3 m/s at 10 Hz": (10, "track: 0.9 m, max_speed: 3.3 m/s, full_speed: 3 m/s", "1.4 m"),
    "the Cool Robot's drive at 1 Hz": (
        1,
        "track: 2.29 m, max_speed: 1.33 m/s, full_speed: 1.2 m/s, min_speed: 0.26 m/s",
        "1.2 m",
    ),
}
ROBOT = """
version: 1
drive: {{{drive}, acceleration: 0.7 m/s2}}
length: {length}
beams:
  - {{angle: 30 deg, cone: 30 deg, nearest: 0.1 m, reach: 4 m}}
  - {{angle: 0 deg, cone: 30 deg, nearest: 0.1 m, reach: 4 m}}
  - {{angle: -30 deg, cone: 30 deg, nearest: 0.1 m, reach: 4 m}}
sensors: {{gps: , wheels: , range: }}
"""
# The fixes wander by metres, so the rocks lie across the whole band that the rover may take.
ROCKS = """
version: 1
extends: imperfect
time_limit: 15 min
rocks: [{count: 20, radius: [20 cm, 60 cm], off_route: 2 m}]
"""
MISSION = """
version: 1
robot: robot.yaml
scenario: rocks.yaml
rate: {rate} Hz
route: [[0, 0], [0.00054, 0], [0.00054, 0.00036]]
fence: [[-0.0001, -0.0001], [0.00064, -0.0001], [0.00064, 0.00046], [-0.0001, 0.00046]]
tree:
  selector: [{{use: avoid}}, {{use: waypoints_full}}]
"""


@pytest.mark.parametrize("rover", ROVERS)
def test_all_arrive_and_nothing_is_touched(write, rover, sample):
    rate, drive, length = ROVERS[rover]
    write("robot.yaml", ROBOT.format(drive=drive, length=length))
    write("rocks.yaml", ROCKS)
    mission, alarms = load_mission(write("mission.yaml", MISSION.format(rate=rate))), []

    def listen(engine):
        alarms.extend(each.message for each in engine.board.events if each.kind == "alarm")

    runs = [simulate(mission, seed=seed, observers=[listen]) for seed in range(5000, 5020)[sample]]
    arrived = sum(run["outcome"] == "success" for run in runs)
    touches = sum(run["world"]["touches"] for run in runs)
    gaps = [run["world"]["least_clearance_m"] for run in runs]
    avoiding = [run["mode_seconds"].get("avoid", 0) for run in runs]
    print(
        f"{rover}: {arrived} of {len(runs)} arrive, {touches} touches; least clearance"
        f" {min(gaps)} m, median {median(gaps):.2f} m; 100 m in a median of"
        f" {median(run['duration_s'] for run in runs):.0f} s, {median(avoiding):.0f} s in avoid"
    )
    assert (arrived, touches, alarms) == (len(runs), 0, [])
    assert min(avoiding) > 0
