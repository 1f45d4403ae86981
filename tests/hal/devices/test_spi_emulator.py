from drivetree.hal.devices.tlv5614.emulator import Tlv5614Emulator
from drivetree.hal.robot_file import load_robot


def test_a_frame_may_come_in_two_reads_but_a_stray_byte_is_dropped():
    chip = Tlv5614Emulator(load_robot("cool_robot"))
    chip.receive(b"\xaa", 1.0)
    chip.receive(b"\x0f", 2.0)
    chip.receive(b"\xff", 2.01)
    assert chip.command.wheels == (1.33, 0, 0, 0)
    assert chip.transmit(2.01) == bytes(2)
