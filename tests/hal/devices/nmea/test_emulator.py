import json
import os
import select
import shutil
import socket
import subprocess
import time
import tty
from contextlib import ExitStack, suppress
from math import radians

import pytest

from drivetree.hal.devices.nmea.emulator import NmeaEmulator
from drivetree.hal.readings import CompassSample, GpsSample, Readings, WindSample
from drivetree.hal.robot import Robot
from drivetree.trees.loading.mission import SHIPPED_ROBOTS
from drivetree.world.files.models import load_model
from drivetree.world.geometry.geodesy import LatLon

GPSD = shutil.which("gpsd") or shutil.which("gpsd", path="/usr/sbin")
PATIENCE = 30


@pytest.fixture
def gpsd():
    """The device's end of a pseudo-terminal that a new gpsd reads, and a client of that gpsd."""
    if not GPSD:
        pytest.skip("needs the system package gpsd")
    with ExitStack() as stack:
        device, host = os.openpty()
        stack.callback(os.close, device)
        stack.callback(os.close, host)
        tty.setraw(host)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        process = subprocess.Popen(
            [GPSD, "-N", "-n", "-b", "-S", str(port), os.ttyname(host)],
            env={**os.environ, "GPSD_SHM_KEY": hex(0x44540000 + port)},
        )
        stack.callback(process.wait)
        stack.callback(process.terminate)
        client, deadline = None, time.monotonic() + PATIENCE
        while not client:
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.05)
            with suppress(ConnectionRefusedError):
                client = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
        client.sendall(b'?WATCH={"enable":true,"json":true}\n')
        yield device, client


@pytest.mark.realtime
def test_gpsd_reads_a_fix_and_then_its_loss(gpsd):
    device, client = gpsd
    robot = load_model(Robot, SHIPPED_ROBOTS / "cool_robot.yaml")
    emulator = NmeaEmulator(robot, ("gps", "compass", "wind"))
    place = LatLon.from_degrees(-75.1234567, -123.7654321)
    fix, rest = None, b""
    for now in range(20 * PATIENCE):
        if not fix:
            gps, compass = GpsSample(now, place, 1.2, radians(250)), CompassSample(now, 1)
            emulator.sense(Readings(now, gps, compass, wind=WindSample(now, 12, radians(30))))
        os.write(device, emulator.transmit(now))
        while select.select([client], [], [], 0.05)[0]:
            data = client.recv(65536)
            assert data, "gpsd has gone"
            *lines, rest = (rest + data).split(b"\n")
            for report in map(json.loads, lines):
                if report.get("mode") == 3 and {"time", "track"} <= report.keys():
                    fix = report
                elif report.get("mode") == 1 and fix:
                    assert (fix["lat"], fix["lon"]) == pytest.approx(place.degrees, abs=1e-7)
                    assert (fix["speed"], fix["track"]) == pytest.approx((1.2, 250), abs=0.01)
                    assert fix["time"].startswith("2026-01-01T12:0")
                    return
    pytest.fail(f"gpsd did not report a fix and then its loss; the last fix was {fix}")
