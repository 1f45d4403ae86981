"""Commands on the move, pre-emption, and paths that cannot be driven."""

import json
from math import dist, hypot, radians

import pytest
from py_trees.common import Status

from drivetree.world import InputError

CIRCLE = "circle: {centre: [0 m, 0.5 m], radius: 0.5 m, angle: 360 deg}"


def beside(elements, orders):
    return f"parallel:\n  - path: [{elements}]\n  - sequence: [{orders}]"


def interrupted(elements, at, action):
    return f"""
        selector:
          - when: mission.time > {at} s and mission.time < {at + 20} s
            sequence: [{action}, {{wait: 1 h}}]
          - path: {{frame: start, do: [{elements}]}}
    """


def test_halt_brakes_along_the_curve_and_resume_keeps_the_pace(trial):
    orders = "{wait: 6 s}, halt_path, {wait: 6 s}, resume_path"
    run = trial(beside(f"{{set_pace: 0.15 m/s}}, {{{CIRCLE}}}", orders))
    assert max(each.speed for each in run.between(8.5, 12)) < 1e-3
    assert run.between(16, 17)[0].speed == pytest.approx(run.between(5, 6)[0].speed, abs=0.002)
    assert max(abs(hypot(each.x, each.y - 0.5) - 0.5) for each in run.track) < 0.01
    assert dist(run.end[:2], (0, 0)) < 0.01


def test_speed_and_acceleration_change_on_the_move(trial):
    faster = "{set_pace: {speed: 0.3 m/s, acceleration: 0.05 m/s2}}"
    run = trial(
        beside("{bline: 3 m}", f"{{wait: 4 s}}, {faster}, {{wait: 3 s}}, {{set_pace: 0.1 m/s}}")
    )
    speeds = [run.between(time, time + 1)[0].speed for time in (3.9, 5.1, 6.9, 9.1, 12)]
    assert speeds == pytest.approx([0.2, 0.25, 0.3, 0.2, 0.1], abs=0.01)
    assert run.end.x == pytest.approx(3, abs=0.01)


def test_the_size_constant_changes_on_the_move(trial):
    def offset_after_a_metre(size):
        path = "{set_pace: {size: 2 m}}, {bline: {x: 2 m, y: 0.05 m}}"
        run = trial(beside(path, f"{{wait: 2 s}}, {{set_pace: {{size: {size} m}}}}"))
        return 0.05 - next(each.y for each in run.track if each.x > 1)

    assert offset_after_a_metre(0.1) < 0.002 < 0.04 < offset_after_a_metre(2)


def test_the_odometer_is_reset_without_a_stop(trial):
    run = trial("path: [{bline: 1 m}, reset_odometer, {bline: 2.5 m}]")
    assert run.board.path.odometer == pytest.approx(1.52, abs=0.01)  # Early by the lag.
    assert min(each.speed for each in run.between(3, 10)) > 0.19


def test_stop_brakes_at_the_paths_acceleration(trial):
    run = trial("path: [{line: {}, until: pose.x > 1 m}, stop]")
    assert run.end.x == pytest.approx(1 + 0.2**2 / (2 * 0.1), abs=0.04)
    assert run.end.speed < 0.005


@pytest.mark.parametrize(
    ("before", "x"), [("{bline: 1 m}", 1), ("{line: {}, until: pose.x > 1 m}", 1.22)]
)
def test_set_pose_in_a_path_waits_for_rest(trial, before, x):
    north = "y: 5 m, heading: 90 deg"
    run = trial(
        f"path: [{before}, {{set_pose: {{{north}}}}}, {{bline: {{y: 6 m, heading: 90 deg}}}}]"
    )
    assert run.end[:2] == pytest.approx((x + 1, 0), abs=0.03)
    assert min(each.speed for each in run.between(3, run.end.time - 3)) < 0.005


def test_set_pose_beside_a_path_corrects_it_on_the_move(trial):
    run = trial(beside("{bline: 3 m}", "{wait: 4 s}, {set_pose: {x: 0.6 m, y: 0.2 m}}"))
    assert run.end[:2] == pytest.approx((3, -0.2), abs=0.03)
    assert min(each.speed for each in run.between(3, 12)) > 0.1


@pytest.mark.parametrize(
    ("elements", "at", "end"),
    [
        (f"{{{CIRCLE}}}", 7, (0, 0, 0)),
        ("{line: {}}, {bline: {x: 1 m, y: 2 m, heading: 90 deg}}", 7, (1, 2, 90)),
        ("{spiral: {x: 2 m, y: 2 m, heading: 90 deg}}", 5, (2, 2, 90)),
        ("{spline: [[0.5 m, 0 m], [1 m, 0.5 m], [1 m, 2 m]]}", 11, (1, 2, None)),
    ],
)
@pytest.mark.parametrize("action", ["{wait: 1 s}", "{drive: -0.2 m}, {turn: 60 deg}"])
def test_a_pre_empted_path_resumes_where_it_was(trial, elements, at, end, action):
    run = trial(interrupted(elements, at, action))
    assert run.succeeded
    assert dist(run.end[:2], end[:2]) < 0.015
    assert end[2] is None or run.end.heading == pytest.approx(radians(end[2]), abs=0.05)
    unbroken = trial(f"path: [{elements}]")
    assert run.end.time < unbroken.end.time + 20 + 10


def test_a_pre_empted_rotate_does_not_unwind_a_turn_made_meanwhile(trial):
    run = trial(interrupted("{rotate: 170 deg}", 2, "{turn: 360 deg}"))
    assert run.end.heading == pytest.approx(radians(170), abs=0.01)
    assert run.board.pose.turned == pytest.approx(radians(530), abs=0.01)


def test_a_path_resumes_at_its_own_pace(trial):
    run = trial(interrupted("{set_pace: 0.1 m/s}, {bline: 1 m}", 3, "{set_pace: 0.4 m/s}"))
    assert max(each.speed for each in run.track) == pytest.approx(0.1, abs=0.005)


def test_progress_is_plain_data(trial):
    path = f"path: {{frame: start, do: [{{bline: 0.1 m}}, {{{CIRCLE}}}]}}"
    progress = dict(trial(f"{path}\nuntil: mission.time > 5 s").board.progress)
    assert json.loads(json.dumps(progress)) == progress
    assert any("along" in each for each in progress.values())


def test_a_repeated_path_starts_afresh(trial):
    run = trial("repeat: {times: 2, do: [{path: {frame: start, do: [{bline: 0.5 m}]}}]}")
    assert run.end.x == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("elements", "why"),
    [
        ("{bline: -1 m}", "1.00 m behind the robot"),
        ("{bline: {x: 0.2 m, y: 1 m}}", "no room to reach it"),
        ("{line: {}}, {line: {x: -1 m, heading: 90 deg}}", "1.00 m behind the robot"),
    ],
)
def test_a_path_that_cannot_be_driven_from_here_fails_and_says_why(trial, elements, why):
    run = trial(f"path: [{elements}]")
    assert run.status is Status.FAILURE
    assert why in str(run.events)


@pytest.mark.parametrize(
    ("elements", "why"),
    [
        ("{line: {}}, {line: {y: 1 m}}", "parallel to the next"),
        ("{line: {}}, {rotate: 90 deg}", "never ends"),
        ("{line: {}}, {circle: {centre: [2 m, 2 m], radius: 1 m}}", "never meets"),
        ("{bline: 2 m}, {bline: 1 m}", "behind the robot"),
        ("{bline: 1 m}, {spiral: 1 m}", "ends where it starts"),
        ("{parabola: {focus: [1 m, 0 m], directrix: [0 m, 0 m, 0 deg]}}", "on its directrix"),
    ],
)
def test_a_path_that_can_never_be_driven_is_refused_before_the_run(trial, elements, why):
    with pytest.raises(InputError, match=f"m.yaml:6.*{why}") as caught:
        trial(f"path: [{elements}]")
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    ("element", "why"), [("set_pose", "cannot be set"), ("bline: 5 m", "heading is not known")]
)
def test_a_robot_on_gps_is_told_why_not(rig, element, why):
    run = rig.tree(element)
    assert run.advance(5) is Status.FAILURE
    assert why in str(run.events)
