import random

import pytest

from drivetree.hal.devices.iridium.call import IridiumCallDriver
from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.iridium.sbd import IridiumSbdDriver
from drivetree.hal.devices.kpc3.driver import Kpc3Driver
from drivetree.hal.devices.kpc3.emulator import Kpc3Emulator
from drivetree.hal.link.frames import FrameSigner, LineReader, OrderPart, Receipt, read_greeting

WORDS = (
    b"cmd:|*** CONNECTED to BASE|*** DISCONNECTED|Link state is: CONNECTED to \xff|EH?|OK|ERROR|"
    b"CONNECT|NO CARRIER|RING|SBDRING|READY|0|+SBDIX: 0, 1, 1, 1, 5, 9|+SBDSX: 1, 1, 1, 9, 1, 1"
).split(b"|")
every_modem = pytest.mark.parametrize(
    ("driver", "emulator", "settings"),
    [
        (Kpc3Driver, Kpc3Emulator, {"peer": "BASE"}),
        (IridiumCallDriver, IridiumEmulator, {"number": "00881600005"}),
        (IridiumSbdDriver, IridiumEmulator, {}),
    ],
)


@pytest.mark.parametrize("seed", range(4))
@every_modem
def test_the_link_works_again_after_noise_and_floods(modem_bench, driver, emulator, settings, seed):
    link, rng = modem_bench(driver, emulator, **settings), random.Random(seed)
    for _ in range(300):
        noise = [rng.randbytes(40), b"x" * 4096, rng.choice(WORDS) + b"\r\n", b""]
        link.driver.receive(rng.choice(noise), link.now)
        link.modem.receive(rng.randbytes(rng.choice([0, 0, 0, 9])), link.now)
        link.step()
    for _ in range(20):
        link.driver.receive(b"x" * 4096, link.now)
    assert len(link.driver._partial) < 10_000
    link.run(120)
    link.post("still here")
    link.until(lambda: b"still here" in link.at_base, 400)


@every_modem
def test_a_signed_order_acts_once_and_is_receipted(
    modem_bench, driver, emulator, settings, tmp_path
):
    key = b"0123456789abcdef"
    (tmp_path / "key").write_bytes(key)
    link = modem_bench(driver, emulator, key_file=tmp_path / "key", **settings)
    link.until(lambda: LineReader().feed(link.at_base))
    signer = FrameSigner(key, read_greeting(LineReader().feed(link.at_base)[0]).session)
    link.say(b"$CRCMDHOME\r" + 2 * (signer.sign_part(OrderPart(1, "$CRCMDSKIP")).encode() + b"\r"))
    link.run(30)
    assert link.orders == ["$CRCMDSKIP"]
    assert Receipt(1, 1, "ok") in map(signer.read_receipt, LineReader().feed(link.at_base))


@every_modem
@pytest.mark.parametrize("silent", [False, True])
def test_only_a_modem_that_speaks_has_answered(modem_bench, driver, emulator, settings, silent):
    link = modem_bench(driver, emulator, **settings)
    link.modem.silent = silent
    assert not link.driver.has_answered()
    link.run(6)
    assert link.driver.has_answered() != silent
