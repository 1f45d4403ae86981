import os
import select
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from drivetree.hal.devices.kpc3.emulator import Kpc3Emulator
from drivetree.hal.devices.tcp_link.driver import TcpLinkDriver, TcpLinkSettings
from drivetree.hal.interface import Command, Message
from drivetree.hal.link.ack_gate import AckGate
from drivetree.hal.link.endpoint import LinkEndpoint, LinkSettings

pytestmark = pytest.mark.realtime

REPLIES = {
    "$CRSRQ": "DrMode=1;MotSpeedA=90B=90C=80D=80;",
    "$CRCMDSTOP": "stopped",
    "$CRCMDHOME": "refused: this mission has no mode for return home",
}


@pytest.fixture
def key(tmp_path):
    (tmp_path / "key").write_text("0123456789abcdef\n")
    return tmp_path / "key"


def replies(orders):
    return Command(messages=tuple(Message("reply", REPLIES[it]) for it in orders if it in REPLIES))


@contextmanager
def repeating(step):
    done = threading.Event()

    def loop():
        while not done.wait(0.005):
            step(time.monotonic())

    (thread := threading.Thread(target=loop)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.fixture
def robot(key):
    driver, heard = TcpLinkDriver(TcpLinkSettings(port=0, key_file=key), None), []
    driver.open(0)

    def step(now):
        driver.step(now)
        heard.extend(driver.orders)
        driver.obey(replies(driver.orders), now)
        driver.orders.clear()

    with repeating(step):
        yield f"socket://127.0.0.1:{driver.port}", heard
    driver.close()


@pytest.mark.slow
def test_the_exit_status_says_what_became_of_an_order(cli, robot, key):
    url, heard = robot
    for words, status, said in [
        (["status"], 0, "mode waypoints_full, wheels left 90 %, right 80 %"),
        (["home"], 1, "refused: this mission"),
        (["skip", "--wait", "1 s"], 3, "its reply did not come"),
        (["stpo"], 2, "stop"),
        (["send", "NO CARRIER"], 2, "would refuse"),
    ]:
        result = cli("operate", url, *words, "--key-file", key)
        assert (result.exit_code, said in result.output) == (status, True), result.output
    result = cli("operate", url, "stop")
    assert (result.exit_code, "give --key-file: nothing done" in result.output) == (1, True)
    assert heard == ["$CRSRQ", "$CRCMDHOME", "$CRCMDSKIP"]


def test_an_order_that_the_robot_could_not_save_is_not_confirmed(cli):
    driver = TcpLinkDriver(TcpLinkSettings(port=0), None)
    gate = AckGate({"link": driver.endpoint})
    gate.store = SimpleNamespace(settled=1, stored=0)

    def step(now):
        driver.step(now)
        gate.withhold(replies(gate.collect(now)))
        gate.hold_for(1)
        driver.obey(Command(messages=gate.release(now)), now)

    driver.open(0)
    with closing(driver), repeating(step):
        result = cli("operate", f"socket://127.0.0.1:{driver.port}", "stop")
    assert result.exit_code == 3
    assert "not saved, so a restart would forget it: stopped" in result.output


def test_a_signed_route_travels_as_sbd_files(cli, key, tmp_path):
    endpoint = LinkEndpoint(LinkSettings(key_file=key))
    (tmp_path / "in.sbd").write_bytes(endpoint.take(0, 340))
    session = cli("operate", "in.sbd", "--key-file", key).output.split()[-1]
    (tmp_path / "r.csv").write_text("lat,lon\n" + "".join(f"-75.{n},123\n" for n in range(10, 35)))
    signed = ("--key-file", key, "--session", session)
    assert cli("operate", "out.sbd", "replace", "r.csv", *signed[:2]).exit_code == 2
    assert cli("operate", "out.sbd", "replace", "r.csv", *signed).exit_code == 0
    assert cli("operate", "out.sbd", "replace", "r.csv", *signed).exit_code == 2
    messages = [file.read_bytes() for file in sorted(tmp_path.glob("out-*.sbd"), reverse=True)]
    assert max(map(len, messages)) <= 270
    (line,) = endpoint.receive(b"".join(messages * 2), 0)
    assert line.startswith("$CRRTE,25,7506.0000S12300.0000E,")
    (tmp_path / "in.sbd").write_bytes(endpoint.take(0, 340))
    assert "part 1: taken" in cli("operate", "in.sbd", *signed).output


@pytest.fixture
def terminal():
    pytest.importorskip("termios", reason="needs pseudo-terminals")
    ends = os.openpty()
    yield ends
    for end in ends:
        os.close(end)


def read(master):
    return os.read(master, 4096) if select.select([master], [], [], 0)[0] else b""


def test_an_order_goes_through_a_tnc_at_the_base(cli, terminal):
    master, slave = terminal
    tnc, endpoint = Kpc3Emulator(None, autobaud=False, base="ROBOT"), LinkEndpoint(LinkSettings())
    tnc.transmit(0)

    def step(now):
        tnc.receive(read(master), now)
        endpoint.post(replies(endpoint.receive(tnc.far_transmit(now), now)), now)
        tnc.far_receive(endpoint.take(now, 256), now)
        endpoint.confirm_sent()
        os.write(master, tnc.transmit(now))

    with repeating(step):
        result = cli("operate", os.ttyname(slave), "stop", "--call", "ROBOT")
    assert (result.exit_code, result.output.splitlines()[-1]) == (0, "stopped")


def test_a_session_drives_by_keys_and_halts_on_leaving(robot, key, terminal):
    (url, heard), (master, slave) = robot, terminal
    command = [sys.executable, "-m", "drivetree.tools", "operate", url, "--key-file", key]
    with subprocess.Popen(command, stdin=slave, stdout=subprocess.PIPE) as process:
        try:
            steps = [(b"drive\n", "$CRCMDMANDM"), (b"w\x1b[Aa", "wwa"), (b"\n", "q")]
            for typed, expected in steps:
                os.write(master, typed)
                until = time.monotonic() + 30
                while expected not in heard:
                    assert time.monotonic() < until, heard
                    time.sleep(0.01)
            os.write(master, b"stop\nquit\n")
            assert process.wait(30) == 0
            assert b"stopped" in process.stdout.read()
        finally:
            process.kill()
