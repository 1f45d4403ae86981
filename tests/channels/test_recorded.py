"""Recordings are decoded by the schema inside them, whichever release wrote it."""

import json
from typing import NamedTuple

import pytest
from mcap.reader import make_reader
from mcap_ros1.decoder import DecoderFactory

from drivetree.hal import Command, Readings, WindSample
from drivetree.hal.channels import channel
from drivetree.hal.robot_file import load_robot
from drivetree.trees import Recording, load_mission, simulate
from drivetree.trees.storage.recording import packing, sources, writer
from drivetree.trees.storage.recording.packing import Packer, Unpacker

SHOWER = "{at: 1 s, reads: {rain.wet: true, rain.sky: grey, rain.drops: [1 mm, 2 mm, 3 mm]}}"
TREE = "{output: {blade.power: 80 %, lamp.rgb: [1, 0]}, until: mission.time >= 2 s}"


@pytest.fixture
def recorded(mission_file, tmp_path):
    def recorded():
        simulate(load_mission(mission_file(TREE, SHOWER)), out=tmp_path / "run")
        return tmp_path / "run"

    return recorded


def test_channels_come_back_and_ros_own_decoder_reads_them(recorded):
    folder = recorded()
    readings, command = list(Recording(folder).ticks())[15]
    assert readings.channels["rain"][1:] == (True, 0.0, "grey", (0.001, 0.002, 0.003), 20.0)
    assert command.outputs == {"blade": {"power": 0.8}, "lamp": {"colour": "dark", "rgb": (1, 0)}}
    with (folder / "run.mcap").open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        (late, *_) = reader.iter_decoded_messages(["/tick"], starting_at=1_500_000_000)
    tick = late.decoded_message
    assert (tick.number, tick.channels.rain[0].sky) == (15, ["grey"])
    assert tick.command.outputs.blade.power == 0.8


def packed_by_another_release(monkeypatch, sample):
    """A tick from a release whose wind sample has other fields."""
    with monkeypatch.context() as patch:
        patch.setitem(channel.SHIPPED_SAMPLES, "wind", type(sample))
        packer = Packer(load_robot("cool_robot"))
    return packer.schema, packer.pack(0, Readings(1.0, wind=sample), Command(0.5), True)


def test_a_field_that_an_older_release_lacked_is_unknown(monkeypatch):
    older = NamedTuple("WindSample", [("time", float), ("speed", float)])  # noqa: UP014
    schema, data = packed_by_another_release(monkeypatch, older(1.0, 7.0))
    readings, command = Unpacker(schema).unpack(data)[2]
    assert (readings.wind, command) == (WindSample(1.0, 7.0, None), Command(0.5))


def test_a_field_that_a_newer_release_added_is_dropped_or_shown(monkeypatch):
    fields = [("time", float), ("gust", float), ("speed", float), ("angle", float)]
    schema, data = packed_by_another_release(
        monkeypatch, NamedTuple("WindSample", fields)(1.0, 9, 7, 2)
    )
    assert Unpacker(schema).unpack(data)[2].readings.wind == WindSample(1.0, 7.0, 2.0)
    assert Unpacker(schema, whole=True).unpack(data)[2].readings.wind.gust == 9


@pytest.mark.parametrize("schema", ["", "nonsense", "uint32 number\n", "Tick tick\n"])
def test_a_damaged_schema_is_refused_by_name(cli, recorded, monkeypatch, schema):
    with monkeypatch.context() as patch:
        patch.setattr(packing.ros1, "as_text", lambda definitions: schema)
        folder = recorded()
    result = cli("replay", folder)
    assert (result.exit_code, "run.mcap: the recording is damaged" in result.stderr) == (2, True)


def test_another_releases_recording_is_shown_even_if_its_mission_is_unknown(
    cli, recorded, monkeypatch
):
    def from_the_future(mission):
        return json.loads(json.dumps(gather(mission)).replace("{output:", "{mow:"))

    gather = sources.gather
    with monkeypatch.context() as patch:
        patch.setattr(writer, "version", lambda name: "9.0")
        patch.setattr(sources, "gather", from_the_future)
        folder = recorded()
    result = cli("replay", folder, "--at", "1.5")
    assert result.exit_code == 2
    assert "recorded by drivetree '9.0'" in result.stderr
    for words in ("blade.power 0.8", "running  output", "wet True", "sky grey"):
        assert words in result.stdout


def test_a_moment_shows_the_readings_and_outputs_in_their_units(cli, recorded):
    shown = cli("replay", recorded(), "--at", "1.5").stdout
    assert "blade.power 80 %" in shown
    assert "wet true, rate 0 mm/h, sky grey, drops [1 mm, 2 mm, 3 mm]" in shown
