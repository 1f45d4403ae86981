import struct
from typing import get_args, get_origin, get_type_hints

from hypothesis import given
from hypothesis import strategies as st
from mcap.records import Schema
from mcap_ros1.decoder import DecoderFactory

from drivetree.hal.interface import STOP, Command, Message
from drivetree.hal.readings import GpsSample, RangeSample, Readings, WheelsSample
from drivetree.hal.robot_file import load_robot
from drivetree.trees.storage.recording.packing import Packer, Unpacker
from drivetree.trees.storage.recording.rare import RARE_INPUTS
from drivetree.world.geometry.geodesy import LatLon

ROBOT = load_robot("cool_robot")
SCHEMA = Packer(ROBOT).schema


def any_value(hint):
    options = get_args(hint)
    if hint is float:
        return st.floats() | st.sampled_from([0.0, -0.0, 1.0])
    if hint is str:
        return st.sampled_from(["", "stop", "é\0\udc80"])
    if type(None) in options:
        return st.none() | any_value(options[0])
    if get_origin(hint) is tuple:
        if options[-1] is ...:
            return st.lists(any_value(options[0]), max_size=2).map(tuple)
        return st.tuples(*map(any_value, options))
    if hasattr(hint, "_fields"):
        hints = get_type_hints(hint)
        values = [
            any_value(hints[key]) for key in hint._fields if key not in ("channels", *RARE_INPUTS)
        ]
        return st.tuples(*values).map(lambda items: hint(*items))
    return st.from_type(hint)


def bits(value):
    if isinstance(value, tuple):
        return type(value), [*map(bits, value)]
    return struct.pack("d", value) if isinstance(value, float) else value


@given(any_value(Readings), any_value(Command))
def test_every_bit_comes_back(readings, command):
    number, finished, tick = Unpacker(SCHEMA).unpack(Packer(ROBOT).pack(7, readings, command, True))
    assert (number, finished) == (7, True)
    assert bits(tuple(tick)) == bits((readings, command))


def test_a_repeated_sample_is_told_from_an_equal_one():
    first, equal = WheelsSample(1.0, 2.0, 3.0), WheelsSample(1.0, 2.0, 3.0)
    packer, unpacker = Packer(ROBOT), Unpacker(SCHEMA)
    a, b, absent, c, d = (
        unpacker.unpack(packer.pack(0, Readings(1.0, wheels=each), STOP, True))[2].readings.wheels
        for each in (first, first, None, first, equal)
    )
    assert absent is None
    assert a is b is c
    assert d == a
    assert d is not a


def test_ros_own_decoder_reads_a_tick_from_its_schema():
    readings = Readings(
        5.0,
        gps=GpsSample(4.5, LatLon(0.1, 0.2), 1.5),
        wheels=WheelsSample(5.0, 0.3, 0.4, (7.0, 8.0)),
        range=RangeSample(5.0, (None, 0.6)),
        orders=("stop",),
        docked=(1.0, 2.0, 3.0),
    )
    command = Command(0.5, -0.25, True, (Message("alarm", "help"),))
    schema = Schema(1, SCHEMA.encode(), "ros1msg", "drivetree/Tick")
    tick = DecoderFactory().decoder_for("ros1", schema)(
        Packer(ROBOT).pack(3, readings, command, True)
    )
    (gps,), (wheels,) = tick.gps, tick.wheels
    assert (tick.number, tick.time, tick.compass, tick.orders) == (3, 5.0, [], ["stop"])
    assert (gps.time, gps.position.lon, gps.speed, gps.course) == ((4.5,), 0.2, (1.5,), ())
    assert (wheels.time, wheels.right, wheels.rolled[0].value) == ((), 0.4, (7.0, 8.0))
    assert [beam.value for beam in tick.range[0].distances] == [(), (0.6,)]
    assert (tick.command.turn_rate, tick.command.messages[0].text) == (-0.25, "help")
