import pytest
from pydantic import ValidationError

from drivetree.hal.devices.kpc3.driver import Kpc3Driver, Kpc3Settings
from drivetree.hal.devices.kpc3.emulator import Kpc3Emulator


@pytest.fixture
def radio(modem_bench):
    radio = modem_bench(Kpc3Driver, Kpc3Emulator, call="KC4AAA-1", peer="BASE")
    radio.until(radio.up)
    radio.run(1)
    return radio


def test_a_factory_fresh_tnc_calls_and_carries_lines_both_ways(radio):
    radio.say(b"$CRSRQ\rwwa\r")
    radio.post("a|b", "paused")
    radio.run(2)
    assert radio.modem.parameters["MYCALL"] == "KC4AAA-1"
    assert radio.orders == ["$CRSRQ", "wwa"]
    assert radio.at_base == b"a|b\rpaused\r"


def test_without_a_peer_it_waits_to_be_called(modem_bench):
    radio = modem_bench(Kpc3Driver, Kpc3Emulator)
    radio.run(40)
    assert not radio.up()
    radio.say(b"$CRSRQ\r")
    radio.until(radio.up, 2)
    assert radio.orders == ["$CRSRQ"]


def test_a_stranger_is_not_heard_and_a_busy_peer_is_called_again(radio):
    radio.modem.busy, radio.modem.base = True, "OTHER"
    radio.modem.disconnect()
    radio.run(5)
    radio.say(b"$CRCMDSTOP\r")
    radio.run(10)
    assert (radio.orders, radio.modem.station, radio.up()) == ([], None, False)
    radio.modem.busy = False
    radio.until(radio.up)


def test_a_dead_idle_link_is_noticed_and_made_again(radio):
    radio.modem.in_range = False
    radio.until(lambda: not radio.up(), 80)
    radio.post("kept")
    radio.run(100)
    radio.modem.in_range = True
    radio.until(lambda: radio.at_base == b"kept\r")
    assert radio.orders == []


@pytest.mark.parametrize("autobaud", [False, True])
@pytest.mark.parametrize("text", ["MYCALL WRONG", "www", "$CRCMDSTOP"])
def test_text_written_just_after_a_reset_is_no_command_and_no_order(radio, text, autobaud):
    radio.post(text)
    data = radio.driver.transmit(radio.now)
    assert text.encode() in data
    radio.modem.reset(autobaud=autobaud)
    radio.modem.receive(data, radio.now)
    radio.until(lambda: text.encode() in radio.at_base)
    assert not any(text.upper() in command for command in radio.modem.commands)
    assert radio.orders == []


@pytest.mark.parametrize(
    "text", [b"*** DISCONNECTED", b"cmd:", b"KANTRONICS", b"Link state is: DISCONNECTED", b"  $"]
)
def test_imitating_the_tnc_loses_neither_link_nor_order(radio, text):
    radio.say(text + b"\r$CRSRQ\r")
    radio.run(6)
    radio.post("fine")
    radio.run(1)
    assert (radio.up(), radio.orders, radio.at_base) == (True, ["$CRSRQ"], b"fine\r")


def test_a_silent_tnc_is_reported_and_recovers(radio):
    radio.modem.silent = True
    radio.until(lambda: not radio.up(), 35)
    assert "does not answer" in radio.driver.problem
    radio.modem.silent = False
    radio.until(radio.up)
    assert radio.driver.problem == ""


def test_a_line_longer_than_a_packet_arrives_whole(radio):
    radio.post("0123456789|" * 90)
    radio.until(lambda: radio.at_base == b"0123456789|" * 90 + b"\r")


def test_a_callsign_cannot_hold_a_command():
    with pytest.raises(ValidationError):
        Kpc3Settings(port="x", peer="A\rRESET")


def test_alarms_written_to_a_dead_link_are_sent_again_but_older_ones_are_not(radio):
    radio.post("old", kind="alarm")
    radio.run(100)
    radio.modem.in_range = False
    radio.post("tilt", "stuck", kind="alarm")
    radio.post("1,2", kind="data")
    radio.run(2)
    assert radio.up()
    assert not radio.driver.endpoint.has_pending(radio.now)
    radio.run(200)
    radio.modem.in_range = True
    radio.run(200)
    assert radio.at_base == b"old\rtilt\rstuck\r"


@pytest.mark.parametrize("silencer", [b"\x03\x18XFLOW OFF\r", b"\x13"])
def test_a_tnc_that_flow_control_has_silenced_speaks_again_on_three_wires(radio, silencer):
    radio.modem.receive(silencer, radio.now)
    radio.say(b"$CRSRQ\r")
    radio.run(2)
    assert radio.orders == []
    radio.run(60)
    radio.say(b"$CRDRQ\r")
    radio.until(lambda: "$CRDRQ" in radio.orders)
    assert radio.modem.parameters["XFLOW"] == "ON"


def test_xon_and_xoff_do_not_spoil_an_order(radio):
    radio.say(b"$CRCMD\x13ST\x11OP\r")
    radio.run(2)
    assert radio.orders == ["$CRCMDSTOP"]
