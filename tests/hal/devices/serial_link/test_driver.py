from drivetree.hal.devices.serial_link.driver import SerialLinkDriver, SerialLinkSettings
from drivetree.hal.interface import Command, Message

ALARM = Command(messages=(Message("alarm", "ALARM stuck"),))


def test_a_serial_line_is_paced_so_that_an_alarm_overtakes_the_backlog():
    driver = SerialLinkDriver(SerialLinkSettings(port="loop://", baud=1200), None)
    driver.obey(Command(messages=(Message("data", "d" * 59),) * 100), 0)
    assert 115 <= len(b"".join(driver.transmit(step / 100) for step in range(100))) <= 130
    driver.obey(ALARM, 1)
    assert b"\rALARM stuck\r" in b"".join(driver.transmit(step / 100) for step in range(100, 200))


def test_a_serial_link_is_up_only_while_the_operator_is_heard():
    driver, states = SerialLinkDriver(SerialLinkSettings(port="loop://"), None), []
    for now, data in [(0, b"NO CARRIER\r"), (1, b"$CRSRQ\r"), (30, b""), (32, b"")]:
        driver.receive(data, now)
        driver.transmit(now)
        states.append(driver.samples["link"].connected)
    assert states == [False, True, True, False]
