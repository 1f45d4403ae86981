"""Adafruit's client uses the emulator, so that it and the driver cannot share a mistake."""

import os
import select
import threading
import time

import pytest
import serial

from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.iridium.sbd import IridiumSbdDriver

rockblock = pytest.importorskip("adafruit_rockblock", reason="needs Adafruit's RockBlock client")


class ImpatientSerial(serial.Serial):
    def readline(self):
        line = super().readline()
        assert line, "the client would wait for ever"
        return line


@pytest.fixture
def served(modem_bench):
    modem, (master, slave) = modem_bench(IridiumSbdDriver, IridiumEmulator).modem, os.openpty()
    modem.delay, done = 0.05, threading.Event()

    def serve():
        while not done.is_set():
            if select.select([master], [], [], 0.005)[0]:
                modem.receive(os.read(master, 4096), time.monotonic())
            os.write(master, modem.transmit(time.monotonic()))

    thread = threading.Thread(target=serve)
    with ImpatientSerial(os.ttyname(slave), timeout=20) as port:
        thread.start()
        yield modem, port
        done.set()
        thread.join()
    os.close(master)
    os.close(slave)


@pytest.mark.realtime
def test_the_rockblock_client_sends_and_receives(served):
    modem, port = served
    client = rockblock.RockBlock(port)
    assert "IRIDIUM" in client.model
    assert (client.signal_quality, client.ring_alert) == (5, False)
    modem.gateway.post(b"$CRSRQ")
    client.data_out = b"hello \x00\x03\xff+++"
    assert client.status[0] == 1
    assert client.satellite_transfer() == (0, 0, 1, 1, 6, 0)
    assert modem.far_transmit(0) == b"hello \x00\x03\xff+++"
    assert (client.data_in, client.text_in) == (b"$CRSRQ", "$CRSRQ")
    client.data_in = None
    assert client.status[:3] == (0, 1, 0)
    modem.in_view = False
    assert client.satellite_transfer() == (32, 1, 2, 0, 0, 0)
