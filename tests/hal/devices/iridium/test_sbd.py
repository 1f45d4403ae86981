import pytest

from drivetree.hal.devices.iridium.codec import checksum, find_message, pack
from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.iridium.sbd import IridiumSbdDriver


@pytest.fixture
def sbd(modem_bench):
    sbd = modem_bench(IridiumSbdDriver, IridiumEmulator)
    sbd.until(sbd.up)
    sbd.run(2)
    sbd.modem.commands.clear()
    return sbd


def exchanges(sbd):
    return sum(command.startswith("+SBDIX") for command in sbd.modem.commands)


def test_known_checksums():
    assert pack(b"hello") == bytes.fromhex("68656C6C6F0214")
    assert checksum(b"\xff" * 340) == bytes.fromhex("52AC")
    assert find_message(bytes.fromhex("000568656C6C6F0214")) == slice(2, 7)
    assert find_message(bytes.fromhex("000568656C6C6F0215")) is None


def test_no_message_holds_a_cr_or_outgrows_the_buffer():
    for length in range(338):
        for last in range(32, 127):
            message = pack(b"A" * length + bytes([last]) + b"\r")
            assert b"\r" not in message
            assert len(message) <= 342


def test_lines_are_packed_and_sent_once(sbd):
    lines = [f"line {n:02} " + "x" * 40 for n in range(10)]
    sbd.post(*lines)
    sbd.run(60)
    assert (exchanges(sbd), sbd.modem.mo) == (2, b"")
    sbd.run(3600)
    assert exchanges(sbd) == 3
    assert list(filter(None, sbd.at_base.decode().splitlines())) == lines


def test_a_ring_drains_the_mailbox_and_a_repeat_is_dropped(sbd):
    gateway = sbd.modem.gateway
    for payload in (b"$CRCMDSKIP", b"\r\nOK\r\nSBDRING\r\n\0\0\0\0", b"$CRSRQ\nwww\n"):
        gateway.post(payload)
    gateway.mailbox.insert(1, gateway.mailbox[0])
    sbd.run(60)
    assert [o for o in sbd.orders if o not in ("OK", "SBDRING")] == ["$CRCMDSKIP", "$CRSRQ", "www"]
    assert exchanges(sbd) == 4
    assert "+SBDIXA" in sbd.modem.commands


def test_rings_inside_replies_and_damaged_reads_lose_nothing(sbd):
    sbd.modem.ring_in_replies, sbd.modem.damaged_reads = True, 2
    sbd.say(b"$CRSRQ\r")
    sbd.post("hello")
    sbd.run(60)
    assert (sbd.orders, sbd.at_base, sbd.modem.damaged_reads) == (["$CRSRQ"], b"hello\n", 0)


def test_failures_follow_the_schedule_and_the_message_arrives_once(sbd):
    sbd.modem.statuses.extend([5, 18, 32, 35, 15])
    sbd.post("hello")
    sbd.run(290)
    assert (exchanges(sbd), sbd.up()) == (5, False)
    assert "subscription" in sbd.driver.problem
    sbd.until(sbd.up, 120)
    assert (exchanges(sbd), sbd.at_base) == (6, b"hello\n")


@pytest.mark.parametrize("steps", range(1, 20))
@pytest.mark.parametrize("fault", ["reset", "silence"])
def test_a_fault_at_any_moment_loses_no_line_and_runs_none(sbd, fault, steps):
    sbd.post("ATD666")
    sbd.run(steps / 10)
    if fault == "reset":
        sbd.modem.reset()
    else:
        sbd.modem.silent = True
        sbd.run(5)
        sbd.modem.silent = False
    sbd.until(lambda: b"ATD666\n" in sbd.at_base, 200)
    assert not any("666" in command for command in sbd.modem.commands)
    assert sbd.orders == []
