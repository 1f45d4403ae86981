import os
import time
from contextlib import closing
from threading import Event, Timer
from types import SimpleNamespace

import pytest
from serial import SerialTimeoutException
from serial.urlhandler.protocol_loop import Serial as LoopPort
from typer.testing import CliRunner

from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.registry import read_devices
from drivetree.hal.hardware import devices, start, worker
from drivetree.hal.interface import Command, Message
from drivetree.hal.readings import DeviceHealth, LinkSample, WheelsSample
from drivetree.hal.robot_file import load_robot
from drivetree.tools.cli import app
from drivetree.world.faults import InputError, Where

pytestmark = pytest.mark.realtime

GO = Command(0.5)


class Bench(Driver):
    """Logs what its motors are told."""

    drives, provides = True, ("wheels",)

    def __init__(self, robot):
        super().__init__(None, robot)
        self.log, self.failure, self.command, self.messages = [], None, None, []

    def open(self, now):
        if self.failure:
            raise self.failure
        self.log.append("open")

    def obey(self, command, now):
        self.command = command
        self.messages += command.messages

    def step(self, now):
        if self.failure:
            raise self.failure
        self.log.append(self.command.speed)
        self.publish(WheelsSample(now, 0.0, 0.0))

    def halt(self):
        self.log.append("halt")


@pytest.fixture(autouse=True)
def watchdog(monkeypatch):
    """A stand-in that the test controls. The real one has tests of its own."""
    dog = SimpleNamespace(is_ready=True, lapsed_at=-1.0, is_allowed=True)
    dog.allows_motion = lambda now: dog.is_allowed
    dog.arm = dog.beat = dog.close = lambda **how: None
    dog.health = lambda: DeviceHealth("watchdog", True)
    monkeypatch.setattr(devices, "Watchdog", lambda *arguments: dog)
    monkeypatch.setattr(worker, "_RETRY", 0.02)
    monkeypatch.setattr(worker, "_PROBATION", 0.02)
    return dog


@pytest.fixture
def bench():
    robot = load_robot("cool_robot")
    drivers = {name: Bench(robot) for name in ("motors", "other")}
    with closing(devices.HardwareHal(robot, drivers)) as hal:
        until(lambda: all(driver.samples for driver in drivers.values()))
        yield hal, *drivers.values()


def until(condition):
    deadline = time.monotonic() + 30
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def drive(hal, motors):
    hal.read()
    hal.send(GO)
    until(lambda: motors.log[-1] == GO.speed)


@pytest.mark.parametrize("failure", [OSError(5, "unplugged"), SystemExit("unplugged")])
def test_a_lost_device_is_reported_and_comes_back_at_rest(bench, failure):
    hal, motors, _ = bench
    drive(hal, motors)
    motors.failure = failure
    (lost,) = until(lambda: hal.read().devices)
    assert lost[:2] == ("motors", False)
    assert "unplugged" in lost.detail
    until(lambda: motors.log[-1] == "halt")
    hal.send(GO)
    until(lambda: not hal.workers[0]._commands)
    assert hal.read().devices == ()
    motors.log.clear()
    motors.failure = None
    assert until(lambda: hal.read().devices) == (DeviceHealth("motors", True),)
    assert motors.log[0] == "open"
    assert set(motors.log[1:]) == {0.0}


def test_what_a_hung_tick_decided_moves_nothing_but_its_messages_go_out(bench, watchdog):
    hal, motors, _ = bench
    drive(hal, motors)
    watchdog.is_allowed = False
    until(lambda: motors.log[-1] == "halt")
    motors.log.clear()
    watchdog.lapsed_at, watchdog.is_allowed = hal.clock(), True
    hal.send(GO._replace(messages=(Message("alarm", "late"),)))
    until(lambda: motors.messages and len(motors.log) > 3)
    assert set(motors.log) == {"open", 0.0}
    drive(hal, motors)


def test_a_long_job_in_a_tick_is_no_hang_but_the_wheels_stop_for_it(bench, watchdog, monkeypatch):
    (hal, motors, _), beats = bench, []
    drive(hal, motors)
    watchdog.beat = lambda **how: beats.append(how)
    monkeypatch.setattr(devices, "_LONGEST_BLIND", 60.0)
    hal.prolong_tick()
    assert (len(beats), hal._command) == (1, GO)
    monkeypatch.setattr(devices, "_LONGEST_BLIND", 0.0)
    hal.prolong_tick()
    until(lambda: motors.log[-1] == 0.0)


def test_only_a_links_own_endpoint_can_pass_on_a_mission(bench):
    hal, motors, _ = bench
    motors.orders.extend(["$CRMIS,BACK", "$CRCMDSTOP"])
    assert hal.read().orders == ("$CRMIS,UNSIGNED", "$CRCMDSTOP")


def test_a_sample_that_lay_in_a_buffer_through_a_hang_is_not_fresh(bench, watchdog, monkeypatch):
    hal, motors, other = bench
    monkeypatch.setattr(worker, "_BACKLOG_AFTER", 0.05)
    watchdog.is_allowed = False
    until(lambda: motors.log[-1] == other.log[-1] == "halt")
    buffered = [1.0]
    motors.step = lambda now: buffered and motors.publish(WheelsSample(now, buffered.pop(), 0.0))
    other.step, other.samples = lambda now: None, {}
    time.sleep(0.06)
    watchdog.is_allowed = True
    until(lambda: motors.samples["wheels"].left == 1.0)
    assert hal.read().wheels is None
    monkeypatch.setattr(worker, "_BACKLOG_AFTER", 60.0)
    time.sleep(0.06)
    buffered.append(2.0)
    assert until(lambda: hal.read().wheels).left == 2.0


def test_a_slow_reopening_is_no_hang_and_is_not_followed_by_an_old_command(bench, watchdog):
    hal, motors, _ = bench
    drive(hal, motors)
    watchdog.is_allowed = False
    until(lambda: motors.log[-1] == "halt")
    hal.read()
    hal.send(GO)
    is_opening, is_open = Event(), Event()
    motors.open = lambda now: (is_opening.set(), is_open.wait(30))
    watchdog.is_allowed = True
    assert is_opening.wait(30)
    assert not hal.workers[0].has_lost_the_motors(hal.clock() + 2)
    hal.send(Command())
    motors.log.clear()
    is_open.set()
    until(lambda: len(motors.log) > 3)
    assert set(motors.log) == {0.0}


def test_a_shipped_sample_cannot_lack_a_field_that_the_engine_counts_on():
    driver = Bench(load_robot("cool_robot"))
    driver.publish("wheels", 1.0, left=0.1, right=0.2)
    assert driver.samples["wheels"] == WheelsSample(1.0, 0.1, 0.2)
    with pytest.raises(ValueError, match="a power sample must have supply and load"):
        driver.publish("power", 1.0, battery=0.5)


def test_links_merge(bench):
    hal, first, second = bench
    for driver, is_up in ((first, False), (second, True)):
        driver.publish(LinkSample(hal.clock(), is_up))
        driver.orders.append(str(is_up))
    readings = hal.read()
    assert (readings.link.connected, readings.orders) == (True, ("False", "True"))
    second.publish(LinkSample(hal.clock() - 60, True))
    readings = hal.read()
    assert (readings.link.connected, readings.orders) == (False, ())


@pytest.fixture
def port():
    near, far = os.openpty()
    yield SimpleNamespace(name=os.ttyname(far), write=lambda data: os.write(near, data))
    os.close(near)
    os.close(far)


def robot_with(folder, *entries):
    lines = ["version: 1", "extends: cool_robot", "devices:", *(f"  {each}" for each in entries)]
    (folder / "robot.yaml").write_text("\n".join(lines))
    return load_robot(folder / "robot.yaml")


def test_all_that_is_missing_is_named_at_once(tmp_path, port, monkeypatch):
    monkeypatch.setattr(start, "ANSWER_WITHIN", 1.0)
    robot = robot_with(
        tmp_path,
        f"gps: {{driver: nmea, port: {port.name}}}",
        f"radio: {{driver: kpc3, port: {port.name}}}",
        f"battery: {{driver: vedirect, port: {tmp_path}/absent}}",
        "line: {driver: serial_link, port: 'loop://'}",
    )
    with pytest.raises(InputError) as caught:
        start.open_robot(robot, Where("robot"), {"gps", "wind"})
    said = str(caught.value)
    for words in (
        "no device works the motors",
        "needs a wind sensor",
        "robot.yaml:4: gps: silent",
        "robot.yaml:5: radio: silent",
        "robot.yaml:5: radio: gps is on the same port",
        "robot.yaml:6: battery: could not open port",
        "absent: No such file or directory",
    ):
        assert words in said
    assert "tilt" not in said
    assert "line:" not in said


@pytest.mark.parametrize(
    ("data", "is_sound"), [(b"$GPRMC,,V,,,,,,,,,,N*53\r\n", True), (b"\xf8\x80x\n", False)]
)
def test_a_receiver_with_no_fix_has_answered_but_one_at_the_wrong_rate_has_not(
    tmp_path, data, is_sound
):
    robot = robot_with(tmp_path, "gps: {driver: nmea, port: 'loop://'}")
    with closing(read_devices(robot)[0].make_driver(robot)) as gps:
        gps.open(0.0)
        for second in range(8):
            gps._port.write(data)
            gps.step(second)
        assert gps.has_answered() == is_sound


@pytest.mark.parametrize(
    ("options", "words"),
    [([], "no device works the motors"), (["--seed", "0", "--speed", "2"], "--seed, --speed")],
)
def test_a_run_that_cannot_start_is_bad_input(tmp_path, options, words):
    out = tmp_path / "out"
    result = CliRunner().invoke(app, ["run", "redock", "--hardware", "--out", str(out), *options])
    assert (result.exit_code, out.exists()) == (2, False)
    assert words in result.output


def test_a_second_run_is_refused_the_motors_until_the_first_ends(tmp_path, port, monkeypatch):
    (tmp_path / "alias").symlink_to(port.name)
    first, second = (
        robot_with(tmp_path, f"motors: {{driver: sabertooth, port: {name}}}")
        for name in (port.name, tmp_path / "alias")
    )
    with closing(start.open_robot(first, Where("robot"), ())[1]):
        with monkeypatch.context() as patch:
            patch.setattr(start, "HardwareHal", lambda *_: pytest.fail("the port was opened"))
            with pytest.raises(InputError, match=r"robot\.yaml:4: motors: another run is driving"):
                start.open_robot(second, Where("robot"), ())
        stopped = CliRunner().invoke(app, ["stop", str(tmp_path / "robot.yaml")])
        assert (stopped.exit_code, stopped.stdout) == (0, "motors: stopped\n")
    start.open_robot(second, Where("robot"), ())[1].close()


def test_a_stop_reaches_every_device_it_can_and_names_one_that_it_cannot_make(tmp_path, port):
    robot_with(
        tmp_path,
        "other: {driver: create, port: absent}",
        f"motors: {{driver: sabertooth, port: {port.name}}}",
    )
    stopped = CliRunner().invoke(app, ["stop", str(tmp_path / "robot.yaml")])
    assert (stopped.exit_code, stopped.stdout) == (2, "motors: stopped\n")
    assert "robot.yaml:4: other: a Create has four cliff_sensors" in stopped.stderr


def test_a_driver_of_motors_cannot_promise_to_keep_an_output_through_a_hang(tmp_path, write):
    write(
        "both.py",
        """
        from drivetree.hal.devices.sabertooth.driver import SabertoothDriver

        class Both(SabertoothDriver):
            actuates = ("payload",)
        """,
    )
    with pytest.raises(InputError, match=r"yaml:4: it: payload keeps through a hang, .* motors"):
        robot_with(tmp_path, "it: {driver: 'both.py:Both', port: absent}")


def test_a_hang_stops_wheels_that_have_speeds_of_their_own(bench, watchdog):
    hal, motors, _ = bench
    hal.read()
    hal.send(Command(wheels=(0.5, -0.5, -0.5, 0.5)))
    until(lambda: motors.command and motors.command.wheels)
    watchdog.is_allowed, watchdog.lapsed_at = False, hal.clock()
    until(lambda: "halt" in motors.log)
    watchdog.is_allowed = True
    until(lambda: motors.command.is_stop)


RESUMED = devices.Past(has_begun=True)


def test_a_resumed_run_starts_without_all_but_its_motors_and_says_so(tmp_path, port, monkeypatch):
    monkeypatch.setattr(start, "ANSWER_WITHIN", 0.5)
    robot = robot_with(
        tmp_path,
        "motors: {driver: sabertooth, port: 'loop://'}",
        f"battery: {{driver: vedirect, port: {tmp_path}/absent}}",
        f"payload: {{driver: switch, by: rts, port: {tmp_path}/absent too}}",
        f"satellite: {{driver: iridium_sbd, port: {port.name}}}",
        "radio: {driver: kpc3, port: 'loop://', key_file: lost.key}",
    )
    fitted, hal = start.open_robot(robot, Where("robot"), {"power"}, RESUMED)
    with closing(hal):
        alarms = {name: detail for name, is_ok, detail in hal.read().devices if not is_ok}
    assert alarms.keys() == {"battery", "payload", "satellite", "radio"}
    assert alarms["satellite"].startswith("silent")
    assert alarms["radio"].startswith("left out")
    assert {"power", "link"} <= fitted.sensors.keys()


def test_a_resumed_run_waits_a_while_for_its_motors(tmp_path, port, monkeypatch):
    robot = robot_with(tmp_path, f"motors: {{driver: sabertooth, port: {tmp_path}/late}}")
    monkeypatch.setattr(start, "ANSWER_WITHIN", 0.4)
    with pytest.raises(InputError, match="motors: could not open port"):
        start.open_robot(robot, Where("robot"), (), RESUMED)
    monkeypatch.setattr(start, "ANSWER_WITHIN", 30.0)
    Timer(0.5, (tmp_path / "late").symlink_to, [port.name]).start()
    with closing(start.open_robot(robot, Where("robot"), (), RESUMED)[1]) as hal:
        assert hal.workers[0].is_open


def test_no_sbd_session_is_opened_before_the_first_tick(tmp_path):
    robot = robot_with(tmp_path, "satellite: {driver: iridium_sbd, port: 'loop://'}")
    driver, modem = read_devices(robot)[0].make_driver(robot), IridiumEmulator(robot)
    modem.gateway.post(b"$CRCMDSTOP")
    driver.open = driver.step = lambda now: None  # The test carries its bytes, on a faster clock.

    def talk(seconds):
        for now in (second + tenth / 10 for second in seconds for tenth in range(10)):
            modem.receive(driver.transmit(now), now)
            if answer := modem.transmit(now):
                driver.receive(answer, now)

    with closing(devices.HardwareHal(robot, {"satellite": driver})) as hal:
        talk(range(60))
        assert driver.has_answered()
        assert (list(modem.commands), len(modem.gateway.mailbox)) == (["E0"], 1)
        hal.read()
        talk(range(60, 90))
        assert hal.read().orders == ("$CRCMDSTOP",)


def test_one_late_write_does_not_refuse_the_start(tmp_path, monkeypatch):
    errors, write = [SerialTimeoutException("Write timeout")], LoopPort.write

    def late_at_first(port, data):
        if errors:
            raise errors.pop()
        return write(port, data)

    monkeypatch.setattr(LoopPort, "write", late_at_first)
    robot = robot_with(tmp_path, "motors: {driver: sabertooth, port: 'loop://'}")
    with closing(start.open_robot(robot, Where("robot"), ())[1]) as hal:
        assert not errors
        assert hal.workers[0].is_open
