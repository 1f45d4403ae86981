"""The framer's files, read back by drivetree and by the `mcap` library."""

import random
import tracemalloc
import zlib
from contextlib import suppress
from io import BytesIO

import pytest
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import EndOfFile
from mcap.opcode import Opcode
from mcap.reader import NonSeekingReader, SeekingReader
from mcap.stream_reader import StreamReader

from drivetree.trees.storage.recording import framer, mcap_file
from drivetree.trees.storage.recording.container import CHUNK, ZSTD, TopicSpec, message
from drivetree.trees.storage.recording.framer import Framer
from drivetree.trees.storage.recording.mcap_file import McapFile
from drivetree.world import InputError

IDS = {"/often": 7, "/seldom": 3, "/end": 300}
TOPICS = [TopicSpec(n, name, "json", name, "jsonschema", b'"%d"' % n) for name, n in IDS.items()]


def apply(data, pieces):
    data = bytearray(data)
    for offset, piece in pieces:
        data[offset : offset + len(piece)] = piece
    return bytes(data)


class Written:
    """A file of several chunks, with each batch's writes and the messages sent until then."""

    def __init__(self, batches=14):
        writer, noise = Framer("drivetree", TOPICS), random.Random(0)
        self.sent, self.steps, self.open = [], [], b""
        for first in range(0, 3 * batches, 3):
            batch = [("/often", 10 * n, noise.randbytes(9)) for n in range(first, first + 3)]
            if first % 27 == 3:
                batch.insert(1, ("/seldom", 10 * first, b"%d" % first))
            pieces = writer.frame([message(IDS[topic], *rest) for topic, *rest in batch])
            self.steps.append((self.open, pieces, self.of("/often")))
            self.sent += batch
            self.open = apply(self.open, pieces)
        pieces = writer.frame([message(IDS["/end"], 0, b"end")]) + writer.ending()
        self.steps.append((self.open, pieces, self.of("/often")))
        self.sent.append(("/end", 0, b"end"))
        self.closed = apply(self.open, pieces)

    def of(self, topic, first=0, last=2**64):
        return [data for name, time, data in self.sent if name == topic and first <= time <= last]


@pytest.fixture
def written(monkeypatch):
    monkeypatch.setattr(framer, "FULL_CHUNK", 450)
    return Written()


@pytest.fixture
def holding(tmp_path):
    def holding(data):
        (path := tmp_path / "run.mcap").write_bytes(data)
        return McapFile(path)

    return holding


@pytest.fixture
def inflated(monkeypatch):
    calls, inflate = [], mcap_file._inflate
    monkeypatch.setattr(mcap_file, "_inflate", lambda data: calls.append(1) or inflate(data))
    return calls


def test_the_library_seeks_by_time_and_topic(written):
    data = bytearray(written.closed)
    first = SeekingReader(BytesIO(data)).get_summary().chunk_indexes[1]
    data[first.chunk_start_offset + CHUNK.size] ^= 255  # To show that this chunk is passed over.
    reader = SeekingReader(BytesIO(data), validate_crcs=True)

    def read(topic, **options):
        return [each.data for *_, each in reader.iter_messages([topic], **options)]

    assert read("/seldom") == written.of("/seldom") == [b"3", b"30"]
    with pytest.raises(zstandard.ZstdError):
        read("/often")
    assert read("/often", starting_at=250) == written.of("/often", 250)
    assert read("/often", starting_at=250, reverse=True) == written.of("/often", 250)[::-1]


def test_every_message_is_where_the_indexes_say(written):
    """Foxglove's reader needs this, and the summary's CRC. The `mcap` library looks at neither."""
    data, found = written.closed, []

    def record(kind, opcode, at):
        assert data[at] == opcode
        return kind.read(ReadDataStream(BytesIO(data[at + 9 :])))

    summary = SeekingReader(BytesIO(data)).get_summary()
    for index in summary.chunk_indexes:
        chunk = record(records.Chunk, Opcode.CHUNK, index.chunk_start_offset)
        plain, at = zstandard.decompress(chunk.data, 1000), index.chunk_start_offset
        assert (index.compressed_size, index.uncompressed_size) == (len(chunk.data), len(plain))
        at = end = at + index.chunk_length
        for channel, offset in index.message_index_offsets.items():
            entries = record(records.MessageIndex, Opcode.MESSAGE_INDEX, offset)
            assert (entries.channel_id, offset) == (channel, at)
            at += 15 + 16 * len(entries.records)
            for time, start in entries.records:
                assert index.message_start_time <= time <= index.message_end_time
                found.append(plain[start : start + 9 + plain[start + 1]])
                assert found[-1] == message(channel, time, found[-1][31:])
        assert at - end == index.message_index_length
    assert sorted(found) == sorted(message(IDS[topic], *rest) for topic, *rest in written.sent)
    assert summary.statistics.chunk_count == len(summary.chunk_indexes) == 4
    assert summary.statistics.channel_message_counts == {7: 42, 3: 2, 300: 1}

    *others, footer = StreamReader(BytesIO(data)).records
    assert footer.summary_crc == zlib.crc32(data[footer.summary_start : -12])
    at = footer.summary_start
    for group in (each for each in others if isinstance(each, records.SummaryOffset)):
        assert (group.group_start, group.group_opcode) == (at, data[at])
        at += group.group_length
    assert at == footer.summary_offset_start


@pytest.mark.parametrize("state", ["open", "closed"])
def test_topics_are_read_from_any_time_in_either_direction(written, holding, state):
    file = holding(getattr(written, state))
    for topic in ("/often", "/seldom", "/undeclared"):
        for time in range(0, 430, 5):
            assert list(file.messages(topic, time)) == written.of(topic, first=time)
            assert list(file.before(topic, time)) == written.of(topic, last=time)[::-1]
    assert file.final("/end") == (b"end" if state == "closed" else None)
    assert file.schema("/seldom") == b'"3"'
    with pytest.raises(InputError, match="no schema for /undeclared"):
        file.schema("/undeclared")


def test_a_clock_that_steps_back_hides_no_message(holding, monkeypatch):
    monkeypatch.setattr(framer, "FULL_CHUNK", 1)
    writer = Framer("drivetree", TOPICS)
    pieces = [p for time in (1, 5, 0, 6) for p in writer.frame([message(7, time, b"%d" % time)])]
    file = holding(apply(b"", pieces + writer.ending()))
    assert list(file.messages("/often", 2)) == [b"5", b"0", b"6"]
    assert list(file.before("/often", 2)) == [b"0", b"1"]


@pytest.mark.parametrize("state", ["open", "closed"])
def test_only_the_chunks_that_are_needed_are_decompressed(written, holding, inflated, state):
    file = holding(getattr(Written(batches=98), state))
    for read in (
        lambda: next(file.messages("/often")),
        lambda: next(file.messages("/often", 2500)),
        lambda: next(file.before("/often", 1500)),
        lambda: next(file.before("/often")),
        lambda: next(file.before("/seldom", 1370)),
        lambda: list(file.messages("/end")),
        lambda: file.final("/end"),
    ):
        inflated.clear()
        read()
        assert 1 <= len(inflated) <= 3


def test_a_file_that_grows_is_read_afresh(written, holding):
    file = holding(written.steps[2][0])
    assert len(list(file.messages("/often"))) == 6
    file.path.write_bytes(written.closed)
    assert list(file.messages("/often")) == written.of("/often")


def test_the_library_reads_the_file_between_any_two_batches(written):
    for data, _, sent in written.steps[1:]:
        read, reader = [], NonSeekingReader(BytesIO(data), validate_crcs=True)
        with suppress(EndOfFile):
            for *_, each in reader.iter_messages(["/often"], log_time_order=False):
                read.append(each.data)
        assert read == sent


@pytest.mark.parametrize("padding", [b"", bytes(4096)], ids=["cut", "zeros"])
@pytest.mark.slow
def test_a_file_cut_at_any_byte_gives_every_batch_before_the_cut(written, holding, padding):
    whole, sent, counts = written.closed, written.of("/often"), []
    for size in range(len(whole)):
        file = holding(whole[:size] + padding)
        read = list(file.messages("/often"))
        assert read == sent[: len(read)] == list(file.before("/often"))[::-1], size
        assert len(read) >= max(len(had) for data, _, had in written.steps if len(data) <= size)
        assert list(file.messages("/seldom")) == written.of("/seldom", last=10 * len(read) - 1)
        counts.append(len(read))
    assert counts == sorted(counts)
    assert counts[-1] == len(sent)


def torn(before, pieces):
    """What a power cut can leave of a batch's writes, which reach the disk in any order."""
    after = apply(before, pieces)
    for number, (offset, piece) in enumerate(pieces):
        for size in range(0, len(piece), 1 + len(piece) // 50):
            part = apply(before, [*pieces[:number], (offset, piece[:size])])
            yield part
            yield part.ljust(len(after), b"\0")
    grown = [(offset, piece) for offset, piece in pieces if offset + len(piece) > len(before)]
    yield apply(before, grown)
    yield apply(before, [each for each in pieces if each not in grown])


@pytest.mark.slow
def test_a_torn_write_loses_nothing_that_was_written_before_it(written, holding):
    sent = written.of("/often")
    for step, (before, pieces, had) in enumerate(written.steps):
        for number, data in enumerate(torn(before, pieces)):
            read = list(holding(data).messages("/often"))
            assert read == sent[: max(len(read), len(had))], (step, number)


@pytest.mark.parametrize("state", ["open", "closed"])
@pytest.mark.slow
def test_a_spoilt_byte_before_the_last_chunk_is_damage_or_does_no_harm(written, holding, state):
    whole, refused = getattr(written, state), 0
    for at in range(whole.index(ZSTD) - 37, whole.rindex(ZSTD) - 37):
        file = holding(whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :])
        try:
            read = [list(file.messages(topic)) for topic in ("/often", "/seldom")]
        except InputError as error:
            read = str(error)
        refused += (is_refused := "damaged" in read)
        assert is_refused or read == [written.of("/often"), written.of("/seldom")], at
    assert refused > 500


def test_a_spoilt_summary_is_done_without(written, holding):
    whole = written.closed
    for at in range(int.from_bytes(whole[-28:-20], "little"), len(whole)):
        file = holding(whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :])
        assert list(file.messages("/often", 200)) == written.of("/often", 200), at


def test_what_lies_beyond_damage_is_not_taken_for_the_end(written, holding):
    data = bytearray(written.open)
    data[data.index(ZSTD, data.index(ZSTD) + 1) - 37] = 0
    file = holding(data)
    assert list(file.before("/often", 20)) == written.of("/often", last=20)[::-1]
    for read in (lambda: next(file.before("/often")), lambda: file.final("/end")):
        with pytest.raises(InputError, match="damaged"):
            read()


def test_big_batches_and_big_messages_follow_small_ones(holding):
    writer, noise = Framer("drivetree", TOPICS), random.Random(0)
    sent = [
        [noise.randbytes(size) for _ in range(n)]
        for n, size in [(2, 9), (900, 9), (1, 3 << 20), (2, 9)]
    ]
    pieces = [p for batch in sent for p in writer.frame([message(7, 1, each) for each in batch])]
    for data in (apply(b"", pieces), apply(b"", pieces + writer.ending())):
        assert list(holding(data).messages("/often")) == [each for batch in sent for each in batch]


def test_a_closed_chunk_leaves_only_its_entry_in_memory(monkeypatch):
    monkeypatch.setattr(framer, "FULL_CHUNK", 1)
    writer, batch = Framer("drivetree", TOPICS), [message(7, n, b"x") for n in range(500)]
    tracemalloc.start()
    try:
        for _ in range(100):
            writer.frame(batch)
        assert tracemalloc.get_traced_memory()[0] < 100 * 200
    finally:
        tracemalloc.stop()
