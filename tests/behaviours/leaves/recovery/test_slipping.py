import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.mapping.evidence_grid import EvidenceGrid


def post(x, y):
    return f"{{x: {x} m, y: {y} m, radius: 2 cm}}"


# Two legs a hair closer than the body is wide: they hold it behind the ends of its bumpers.
LEGS = [post(1, 0.1842), post(1, -0.1842)]
WALL = "{x: 1.7 m, y: 0 m, size: [10 cm, 3 m]}"
EXACT = "{distance_scale: 0, turn_scale: 0, wheel_mismatch: 0, heading_walk: 0, slow_speed: 0}"


def run(write, tree, solids, seconds):
    events = ", ".join(f"{{at: 0 s, obstacle: {solid}}}" for solid in solids)
    floor = f"version: 1\ntime_limit: {seconds} s\nerrors: {EXACT}\ntimeline: [{events}]\n"
    write("floor.yaml", floor)
    mission = f"version: 1\nrobot: create1\nscenario: floor.yaml\nrate: 10 Hz\ntree: {tree}\n"
    notes = []
    summary = simulate(
        load_mission(write("m.yaml", mission)),
        observers=[lambda engine: notes.extend(each.message for each in engine.board.events)],
    )
    return summary, "\n".join(notes)


def test_a_steady_range_reveals_slip_and_the_odometry_is_undone(write):
    summary, notes = run(write, "bounce", [*LEGS, WALL], 20)
    assert "the range ahead does not close" in notes
    assert summary["pose_error"]["position_m"]["final"] < 0.1


def test_a_wedged_robot_with_nothing_in_range_probes_with_its_bumpers(write):
    summary, notes = run(write, "bounce", LEGS, 30)
    assert "the wheels slip" in notes
    assert summary["pose_error"]["position_m"]["final"] < 0.7
    assert summary["distance_m"] > 2


def test_open_floor_raises_no_alarm(write):
    summary, notes = run(write, "{go_to_place: {at: [10 m, 0 m]}}", [], 70)
    assert summary["outcome"] == "success"
    assert "slip" not in notes


def test_it_leaves_forwards_when_it_cannot_back_off_a_bump(write):
    summary, _ = run(write, "bounce", [post(0.186, 0), post(-0.1855, 0)], 30)
    assert summary["distance_m"] > 2
    assert summary["pose_error"]["position_m"]["final"] < 0.15


@pytest.mark.parametrize("tree", ["bounce", "height_map", "{go_to_place: {at: [3 m, 0 m]}}"])
def test_a_robot_stuck_for_good_ends_and_says_why(write, tree):
    cage = [post(0.186, 0), post(-0.093, 0.161), post(-0.093, -0.161)]
    cage += [post(-0.186, 0), post(0.093, 0.161), post(0.093, -0.161)]
    summary, notes = run(write, tree, cage, 200)
    assert summary["outcome"] == "failure"
    assert summary["duration_s"] < 150
    assert "held fast" in notes + summary["reason"] or "no way" in summary["reason"]
    assert summary["pose_error"]["position_m"]["worst"] < 0.3


def test_a_patch_puts_the_map_back_though_it_has_grown():
    grid = EvidenceGrid()
    grid.add_body(0.0, 0.0, 0.15)
    patch, free = grid.patch(0.0, 0.0, 5.0), grid.free_cells
    grid.add_ray(0.0, 0.0, 3.5, 4.5, echo=True)
    grid.restore(patch)
    assert grid.free_cells == free == (grid.evidence != 0).sum()
