import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

ISLAND = """\
version: 1
time_limit: 30 min
cliffs:
  - {x: 1.8 m, y: 0 m, size: [2 m, 6 m]}
  - {x: -1.8 m, y: 0 m, size: [2 m, 6 m]}
  - {x: 0 m, y: 1.8 m, size: [6 m, 2 m]}
  - {x: 0 m, y: -1.8 m, size: [6 m, 2 m]}
"""


def run(write, tree, scenario=ISLAND):
    write("floor.yaml", scenario)
    head = "version: 1\nrobot: create1\nscenario: floor.yaml\nrate: 10 Hz\n"
    notes = []
    summary = simulate(
        load_mission(write("m.yaml", f"{head}tree: {tree}\n")),
        observers=[lambda engine: notes.extend(each.message for each in engine.board.events)],
    )
    assert summary["outcome"] == "success", summary
    return summary, next(note for note in notes if note.startswith("mapped"))


def test_bounce_stays_on_a_table_until_the_map_stops_growing(write):
    summary, why = run(write, "{bounce: {patience: 1 min}}")
    assert "has not grown" in why
    assert summary["distance_m"] > 5


@pytest.mark.parametrize("leaf", ["bounce", "height_map"])
def test_an_endless_floor_ends_at_the_time_limit_however_it_is_halted(write, leaf):
    pause = "{when: mission.time > 20 s and mission.time < 30 s, forever: [rest: {duration: 1 s}]}"
    tree = f"{{selector: [{pause}, {leaf}: {{time_limit: 40 s}}]}}"
    summary, why = run(write, tree, "version: 1\n")
    assert "time limit" in why
    assert summary["duration_s"] == pytest.approx(50, abs=1.5)
    assert summary["distance_m"] > 2


@pytest.mark.slow
def test_the_height_map_gives_up_what_lies_beyond_a_cliff(write):
    summary, why = run(write, "{height_map: {}}")
    assert "nothing within reach" in why
    assert summary["distance_m"] > 2
