import csv
import json
import os
import select
import subprocess
import sys
import threading
import time
import tty
from contextlib import contextmanager

import pytest

from drivetree.hal.devices.create import codec
from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.kpc3.emulator import Kpc3Emulator
from drivetree.hal.devices.vedirect.blocks import Block
from drivetree.hal.robot import Robot
from drivetree.trees.loading.mission import SHIPPED_ROBOTS
from drivetree.world.files.models import load_model

ROBOT = load_model(Robot, SHIPPED_ROBOTS / "cool_robot.yaml")
WIND = b"$WIMWV,57.5,R,13.0,N,A*26\r\n"
# Valid epochs that gpsd does not date: at a recording's ends and joins, before it has learnt how
# the receiver ends a cycle, and where it files an RMC's fix under the next GLL's second.
BEYOND_GPSD = {
    "ac12_binary": ["18:35:30.000"],
    "beidou-bd": ["07:41:55.799"],
    "bt451": ["15:25:04.500", "15:25:08.500", "14:33:08.500"],
    "bundg_zeus_9-head": ["09:47:36.000", "09:48:08.000"],
    "garmin48": [f"22:53:{second}.000" for second in (10, 12, 14, 16, 18, 34)],
    "gp-320fw-2019-04-07-coldboot": ["00:03:43.030"],
    "mtk-3301": ["08:14:36.000"],
}


def rows(result):
    return list(csv.DictReader(result.stdout.splitlines()))


@contextmanager
def serving(answer):
    """A pseudo-terminal whose far end gives `answer(data)` to whatever it is sent."""
    device, host = os.openpty()
    tty.setraw(host)
    done = threading.Event()

    def serve():
        while (ready := select.select([device], [], [], 0.01)[0]) or not done.is_set():
            os.write(device, answer(os.read(device, 1000) if ready else b""))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(host)
    finally:
        done.set()
        thread.join()
        os.close(device)
        os.close(host)


def test_every_log_gives_the_fixes_that_gpsd_expects(cli, shared_data):
    logs = sorted((shared_data / "nmea").glob("*.log"))
    assert logs
    for log in logs:
        lines = log.with_suffix(".log.chk").read_text("latin-1").splitlines()
        reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
        expected = {r["time"]: (r["lat"], r["lon"]) for r in reports if {"time", "lat"} <= set(r)}
        result = cli("probe", "gps", log)
        found = {row["time"]: (float(row["lat"]), float(row["lon"])) for row in rows(result)}
        assert len(found) == len(rows(result)), log
        assert result.exit_code == (0 if expected else 1), log
        for moment, place in expected.items():
            assert found[moment] == pytest.approx(place, abs=2e-9), log
        extra = [moment[11:-1] for moment in found if moment not in expected]
        assert extra == BEYOND_GPSD.get(log.stem, []), log


def test_standard_input():
    command = [sys.executable, "-c", "from drivetree.tools.cli import main; main()"]
    output = subprocess.check_output([*command, "probe", "wind", "-"], input=WIND)
    assert output == b"speed_m_s,from_left_deg,kind\n6.688,-57.5,apparent\n"


def test_a_recording_saved_as_utf16(cli, write):
    assert len(rows(cli("probe", "wind", write("w", WIND.decode().encode("utf-16"))))) == 1


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["gps", "w"], 1, "w: no valid fix in 27 bytes"),
        (["gps", "loop://", "--for", "0.1s"], 1, "check the wiring"),
        (["gps", "absent"], 2, "absent: cannot open it: No such file"),
        (["gps", "."], 2, "Is a directory"),
        (["gps", "what://"], 2, "cannot open it"),
        (["gsp", "w"], 2, "did you mean 'gps'"),
        (["gps", "w", "--for", "5"], 2, "needs a unit"),
        (["iridium", "w"], 2, "must be its port"),
        (["toa5", "w"], 2, "line 1: not a TOA5 table"),
    ],
)
def test_it_says_what_is_wrong(cli, write, words, status, message):
    write("w", WIND)
    result = cli("probe", *words)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr


def test_a_devices_text_stays_text(cli, write):
    found = rows(cli("probe", "instrument", write("i", b'=1+1\r\n-4.5\r\na,"b"\x1b[2J')))
    assert [row["record"] for row in found[:2]] == ["'=1+1", "-4.5"]
    assert found[2]["record"].startswith('a,"b"')
    assert "\x1b" not in found[2]["record"]
    block = Block({"PID": "@SUM(1)", "V": "12500", "I": "-1500", "SOC": "---"})
    result = cli("probe", "vedirect", write("v", block.encode()))
    assert result.stdout.splitlines()[1] == "monitor,'@SUM(1),12.5,-1.5,,,,,"


def test_a_table(cli, write):
    text = '"TOA5"\n"RECORD","=T"\n"RN","C"\n"","Avg"\n1,-40.5\n2\n3,"NAN"\n'
    result = cli("probe", "toa5", write("t.dat", text))
    assert result.stdout == "RECORD,'=T\n1,-40.5\n3,NAN\n"
    assert "t.dat:6: skipped" in result.stderr


def test_a_create_stream_that_other_software_asked_for(cli, write):
    frame = codec.frame(bytes([7, 2, 23, 0xFF, 0x38]))
    found = rows(cli("probe", "create", write("c", frame[3:] + frame * 2)))
    assert [(row["bump_left"], row["battery_ma"]) for row in found] == [("1", "-200")] * 2


def test_a_create_is_only_asked_for_its_sensors(cli):
    sent = bytearray()
    with serving(lambda data: sent.extend(data) or b"") as port:
        cli("probe", "create", port, "--for", "0.1s")
    assert [*sent[:2], *sent[3 + sent[2] :]] == [128, 148, 150, 0]


@pytest.mark.parametrize(
    ("device", "emulator", "item", "reply"),
    [
        ("kpc3", Kpc3Emulator(ROBOT, autobaud=False), "link", "Link state is: DISCONNECTED"),
        ("iridium", IridiumEmulator(ROBOT), "signal, 0 to 5", "5"),
    ],
)
def test_a_modems_state(cli, device, emulator, item, reply):
    def answer(data):
        if data:
            emulator.receive(data, 10 * time.monotonic())
        return emulator.transmit(10 * time.monotonic())

    with serving(answer) as port:
        found = {row["item"]: row["reply"] for row in rows(cli("probe", device, port))}
    assert found[item] == reply
