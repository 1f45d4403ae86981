"""Ports that are named by a URL."""

import socket
import time
from contextlib import suppress
from threading import Thread
from types import SimpleNamespace

import pytest
import serial
from serial import rfc2217

from drivetree.hal.devices.probe import open_source
from drivetree.hal.devices.sabertooth.driver import SabertoothDriver, SabertoothSettings
from drivetree.hal.devices.switch.driver import SwitchDriver, SwitchSettings
from drivetree.hal.hardware.claims import port_identity
from drivetree.hal.robot_file import load_robot
from drivetree.tools.station.port import open_port

pytestmark = pytest.mark.filterwarnings("ignore:set(Daemon|Name):DeprecationWarning")
ROBOT = load_robot("cool_robot")


@pytest.fixture
def server():
    """pyserial's own RFC 2217 server, for one client. It echoes, and keeps what it `heard`."""
    heard, port = bytearray(), serial.serial_for_url("loop://")

    def serve():
        with suppress(OSError), listener.accept()[0] as client:
            manager = rfc2217.PortManager(port, SimpleNamespace(write=client.sendall))
            while data := client.recv(4096):
                heard.extend(plain := b"".join(manager.filter(data)))
                client.sendall(b"".join(manager.escape(plain)))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        Thread(target=serve, daemon=True).start()
        yield SimpleNamespace(url=f"rfc2217://127.0.0.1:{listener.getsockname()[1]}", heard=heard)


def test_the_watchdog_can_halt_motors_over_rfc_2217(server):
    driver = SabertoothDriver(SabertoothSettings(port=server.url), ROBOT)
    driver.halt()
    assert server.heard == driver.stop_bytes()


@pytest.mark.slow
def test_so_can_a_relay_be_halted(server):
    settings = SwitchSettings(by="text", port=server.url, on_text="on", off_text="off")
    SwitchDriver(settings, ROBOT).halt()
    assert server.heard.startswith(b"off")


@pytest.mark.slow
def test_one_read_gives_all_that_has_come(server):
    with open_port(server.url, 9600, None, is_raw=True) as port:
        port.device.write(data := bytes(range(256)))
        until = time.monotonic() + 10
        while port.device.in_waiting < len(data) and time.monotonic() < until:
            time.sleep(0.01)
        assert (port.device.read(4096), port.device.read(4096)) == (data, b"")


@pytest.mark.slow
def test_a_probe_can_use_it(server):
    with open_source(server.url, 9600, 5.0, print) as source:
        source.write(b"x")
        assert next(filter(None, source.chunks())) == b"x"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("/dev/ttyS9", "spy:///dev/ttyS9?color"),
        ("/dev/ttyS9", "alt:///dev/ttyS9?class=PosixPollSerial"),
        ("socket://localhost:7000", "rfc2217://LOCALHOST:7000?ign_set_control"),
    ],
)
def test_two_names_of_one_port_are_known_for_that(one, other):
    assert port_identity(one) == port_identity(other) != port_identity("socket://localhost:7001")
