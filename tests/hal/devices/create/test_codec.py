import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal.devices.create import codec
from drivetree.hal.devices.create.codec import FrameReader

ROOMBA = bytes.fromhex("13 07 07 00 23 02 16 41 AA B9")
"""Recorded from a Roomba 770: no bumps, safe mode, 16,810 mV."""
LIST, VALUES = (7, 35, 22), {7: 0, 35: 2, 22: 16810}


def test_commands():
    assert list(codec.drive_direct(left=-0.1, right=0.1)) == [145, 0, 100, 255, 156]
    assert list(codec.drive_direct(left=9, right=-9)) == [145, 254, 12, 1, 244]
    assert list(codec.stream((29, 13))) == [148, 2, 29, 13]


def test_groups_have_the_specified_sizes():
    sizes = {group: len(codec.pack(packets, {})) for group, packets in codec.GROUPS.items()}
    assert list(sizes) == [0, 1, 2, 3, 4, 5, 6, 100, 101, 106, 107]
    assert list(sizes.values()) == [26, 10, 6, 10, 14, 12, 52, 80, 28, 12, 9]


@pytest.mark.parametrize(("checksum", "counts_header"), [(163, True), (182, False)])
def test_the_frame_of_each_specification(checksum, counts_header):
    frame = bytes((19, 5, 29, 2, 25, 13, 0, checksum))
    assert FrameReader((29, 13)).feed(frame) == [{29: 537, 13: 0}]
    assert codec.frame(frame[2:-1], counts_header=counts_header) == frame


def test_recorded_frames():
    frames = FrameReader(LIST, (35,)).feed(bytes.fromhex("13 02 23 01 C7") + ROOMBA)
    assert frames == [{35: 1}, VALUES]


def test_base_codes():
    assert sorted(codec.BEAMS) == [161, 164, 165, 168, 169, 172, 173, *range(242, 255, 2)]
    assert codec.BEAMS[248] == codec.BEAMS[168] == (True, False, False)
    assert codec.BEAMS[246] == codec.BEAMS[165] == (False, True, True)


def test_no_damaged_byte_passes():
    for at in range(len(ROOMBA)):
        for change in range(1, 256):
            damaged = bytearray(ROOMBA)
            damaged[at] = (damaged[at] + change) % 256
            frames = FrameReader(LIST).feed(ROOMBA + damaged + ROOMBA * 2)
            assert frames in ([VALUES] * 2, [VALUES] * 3)


NOISE = st.binary(max_size=30) | st.sampled_from([b"\x13\x07", b"\x13", b"key-wakeup\r\n"])


@given(st.lists(NOISE, max_size=8), st.integers(1, 40))
def test_every_frame_is_found_among_noise_however_it_is_split(noises, size):
    data, reader = b"".join(noise + ROOMBA for noise in noises), FrameReader(LIST)
    frames = [f for at in range(0, len(data), size) for f in reader.feed(data[at : at + size])]
    assert frames == [VALUES] * len(noises)
    assert reader.skipped == sum(map(len, noises))


def test_a_flood_is_not_kept():
    reader = FrameReader(LIST)
    assert not reader.feed(b"\x13\x07" * 20_000)
    assert reader.skipped > 40_000 - len(ROOMBA)
