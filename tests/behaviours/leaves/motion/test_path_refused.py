from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator


def drive(write, event):
    write("s.yaml", f"version: 1\ntimeline: [{event}]\n")
    tree = "tree:\n  path:\n    - bline: {x: 1 m, y: 0 m, heading: 0 deg}\n"
    mission = load_mission(write("m.yaml", f"version: 1\nrobot: create1\nscenario: s.yaml\n{tree}"))
    with Engine(mission, make_simulator(mission, 0)) as engine:
        while (status := engine.tick().name) == "RUNNING":
            assert engine.board.time < 20
        return status, str(engine.board.events)


def test_a_path_that_a_reflex_keeps_refusing_fails_with_the_reason(write):
    status, events = drive(write, "{obstacle: {x: 0.6 m, y: 0 m, radius: 0.1 m}}")
    assert status == "FAILURE"
    assert "stopped by a reflex: " in events


def test_a_path_outlasts_a_brief_refusal(write):
    assert drive(write, "{at: 2 s, for: 2.5 s, dead_sensor: contact}")[0] == "SUCCESS"


def test_an_outdoor_path_that_tilt_holds_fails_too(write):
    tree = "tree: [{drive: 30 m}, {path: [{bline: {x: 500 m, y: 0 m, heading: 0 deg}}]}]"
    mission = load_mission(write("m.yaml", f"version: 1\nrobot: cool_robot\n{tree}"))
    world = make_simulator(mission, 0)
    read = world.read

    def tipped():
        readings = read()
        tilt = readings.tilt and readings.tilt._replace(pitch=1.0)
        return readings._replace(tilt=tilt) if readings.time > 80 else readings

    world.read = tipped
    with Engine(mission, world) as engine:
        while engine.tick().name == "RUNNING":
            assert engine.board.time < 90
        assert "stopped by a reflex: tilt" in str(engine.board.events)
