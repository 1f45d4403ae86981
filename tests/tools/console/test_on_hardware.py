import pytest

from drivetree.tools.console.live import LiveRun
from drivetree.tools.console.messages import Ack, OrderButton, Step, Stick
from drivetree.trees import load_mission
from drivetree.trees.engine.runner import Ending
from drivetree.trees.replay.comparison import compare
from drivetree.trees.replay.replay import Replay
from drivetree.trees.runtime.hardware import run_on_hardware

DRIVER = """
    from drivetree.hal.devices.tcp_link.driver import TcpLinkDriver
    from drivetree.hal.readings import WheelsSample

    class Bench(TcpLinkDriver):
        drives, provides = True, ("wheels",)
        def open(self, now): pass
        def close(self): pass
        def halt(self): pass
        def step(self, now): self.publish(WheelsSample(now, 0.0, 0.0))
"""
ROBOT = """
    version: 1
    drive: {track: 0.5 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
    sensors: {wheels: {stale_after: 60 s}, link: }
    devices: {bench: {driver: 'bench.py:Bench'}}
"""
MISSION = "version: 1\nrobot: bench.yaml\nrate: 50 Hz\ntree: {selector: [use: manual, wait: 1 min]}"


def test_a_page_is_the_link_of_a_robot_that_has_no_other(write, tmp_path):
    write("bench.py", DRIVER)
    write("bench.yaml", ROBOT)
    mission = load_mission(write("on.yaml", MISSION))
    live, seen = LiveRun(mission, None), []

    def page(engine):
        seen.append((engine.board.link.connected, engine.command.is_stop))
        if len(seen) == 1:
            live.receive("page", Ack(do="ack"))
            with pytest.raises(ValueError, match="not for a real robot"):
                live.receive("page", Step(do="step"))
            live.receive("page", OrderButton(do="order", name="manual"))
            live.receive("page", Stick(do="joystick", x=0, y=1))
        elif len(seen) == 2:
            live.disconnect("page")
        live.is_wanted = True
        return Ending("success", "seen") if len(seen) == 3 else None

    run_on_hardware(mission, out=tmp_path / "run", observers=[page], attendant=live)
    assert seen == [(None, True), (True, False), (False, True)]
    assert "bench" in [each["name"] for each in live.latest.fields["devices"]]
    with Replay(tmp_path / "run", run_code=True) as replay:
        assert compare(replay).result == "identical"
