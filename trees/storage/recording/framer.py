"""Writing indexed MCAP as a run goes, so that the file may be cut anywhere.

The library's own writer holds a whole chunk back in memory, and cannot go on after a failed
write. So this uses only its records.
"""

import zlib
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import accumulate, groupby
from operator import itemgetter
from struct import Struct

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

from drivetree.trees.storage.disk import Piece
from drivetree.trees.storage.recording.container import (
    CHUNK,
    CRC,
    FOOTER,
    MAGIC,
    MESSAGE_INDEX,
    NEVER,
    RECORD,
    ZSTD,
    TopicSpec,
)

FULL_CHUNK = 1 << 19
"""The bytes of messages, before compression, at which a chunk is closed."""
_BIG_BATCH = 500
"""So many messages at once come from a fast run, which has no time for tight compression."""
_OWN_BLOCK = 4096
"""The bytes of one topic that repay a zstd block, and so code tables, of their own."""
_CHANNEL = itemgetter(slice(RECORD.size, RECORD.size + 2))
_LOG_TIME = Struct("<15xQ")
_INDEX_ENTRY = Struct("<QQ")
_END_MARK = b"\1\0\0"  # An empty last block.

# Ticks are noisy floats between short constant runs, on which these beat zstd's numbered levels.
_QUICK = zstandard.ZstdCompressionParameters(
    strategy=zstandard.STRATEGY_FAST, window_log=19, hash_log=13, min_match=4
)
_TIGHT = zstandard.ZstdCompressionParameters(
    strategy=zstandard.STRATEGY_BTULTRA,
    window_log=19,
    hash_log=17,
    chain_log=17,
    search_log=1,
    min_match=5,
    target_length=256,
)


def _bytes(items: Iterable[records.McapRecord]) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]


class _OpenChunk:
    """The chunk at the end of the file, which grows until its message indexes are written."""

    def __init__(self, at: int, unlisted: Container[int], *, is_quick: bool) -> None:
        self._unlisted = unlisted
        self.counts: Counter[int] = Counter()
        """How many messages it holds, by channel."""
        self._at = self.end = at
        self.is_quick = is_quick
        compressor = zstandard.ZstdCompressor(compression_params=_QUICK if is_quick else _TIGHT)
        self._stream = compressor.compressobj()
        self._entries: defaultdict[int, bytearray] = defaultdict(bytearray)
        self.size = self._crc = self.latest = 0
        self.earliest = NEVER

    def extend(self, messages: Sequence[bytes]) -> list[Piece]:
        """Add them topic by topic, since like compresses best beside like."""
        is_new, first_block, data = not self.size, self._at + CHUNK.size, b""
        for channel, group in groupby(sorted(messages, key=_CHANNEL), _CHANNEL):
            plain = self._enter(int.from_bytes(channel, "little"), list(group))
            data += self._stream.compress(plain)
            if len(plain) >= _OWN_BLOCK:
                data += self._stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)
        data += self._stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK) + _END_MARK
        data_at = first_block if is_new else self.end - len(_END_MARK)
        self.end = data_at + len(data)
        length = self.end - self._at - RECORD.size
        facts = self.earliest, self.latest, self.size, self._crc
        header = CHUNK.pack(Opcode.CHUNK, length, *facts, ZSTD, self.end - first_block)
        return [(self._at, header + data)] if is_new else [(data_at, data), (self._at, header)]

    def indexes(self) -> tuple[bytes, records.ChunkIndex]:
        """The message indexes that follow it, and its entry in the file's summary."""
        written, offsets = b"", {}
        for channel, entries in sorted(self._entries.items()):
            offsets[channel] = self.end + len(written)
            length = MESSAGE_INDEX.size - RECORD.size + len(entries)
            written += MESSAGE_INDEX.pack(Opcode.MESSAGE_INDEX, length, channel, len(entries))
            written += entries
        return written, records.ChunkIndex(
            chunk_length=self.end - self._at,
            chunk_start_offset=self._at,
            compression="zstd",
            compressed_size=self.end - self._at - CHUNK.size,
            message_end_time=self.latest,
            message_index_length=len(written),
            message_index_offsets=offsets,
            message_start_time=self.earliest,
            uncompressed_size=self.size,
        )

    def _enter(self, channel: int, messages: list[bytes]) -> bytes:
        """Index one channel's messages, and return them joined."""
        times = [time for (time,) in map(_LOG_TIME.unpack_from, messages)]
        offsets = accumulate(map(len, messages), initial=self.size)
        entries = () if channel in self._unlisted else map(_INDEX_ENTRY.pack, times, offsets)
        self._entries[channel] += b"".join(entries)
        self.counts[channel] += len(messages)
        self.earliest, self.latest = min(self.earliest, *times), max(self.latest, *times)
        plain = b"".join(messages)
        self.size, self._crc = self.size + len(plain), zlib.crc32(plain, self._crc)
        return plain


class Framer:
    """Turns batches of messages into writes, after each of which the file is sound MCAP.

    A few seconds of ticks compress badly alone. So a batch extends the newest chunk's compressed
    stream, over its end mark, and then that chunk's header is brought up to date. A full chunk
    is followed by its message indexes, and only its entry in the summary stays in memory.
    """

    def __init__(self, library: str, topics: Sequence[TopicSpec]) -> None:
        self._topics = len(topics)
        self._unlisted = {each.id for each in topics if not each.lists_messages}
        self._schemas = _bytes(
            records.Schema(t.id, t.schema, t.schema_encoding, t.schema_name) for t in topics
        )
        self._channels = _bytes(
            records.Channel(t.id, t.topic, t.message_encoding, {}, t.id) for t in topics
        )
        opening = MAGIC + _bytes([records.Header("", library)]) + self._schemas + self._channels
        self._pieces: list[Piece] = [(0, opening)]
        self._size = len(opening)
        """Of the file, without the open chunk."""
        self._chunk: _OpenChunk | None = None
        self._chunk_indexes = bytearray()
        self._counts: Counter[int] = Counter()
        self._chunks, self._earliest, self._latest = 0, NEVER, 0

    def frame(self, messages: Sequence[bytes]) -> list[Piece]:
        """The writes that add a batch. Each topic's messages keep their order."""
        is_big = len(messages) >= _BIG_BATCH
        if self._chunk and is_big and not self._chunk.is_quick:
            self._close_chunk()
        self._chunk = self._chunk or _OpenChunk(self._size, self._unlisted, is_quick=is_big)
        self._pieces += self._chunk.extend(messages)
        if self._chunk.size >= FULL_CHUNK:
            self._close_chunk()
        pieces, self._pieces = self._pieces, []
        return pieces

    def ending(self) -> list[Piece]:
        """The writes that close the file: its summary, the summary's offsets and the footer."""
        self._close_chunk()
        data_end = _bytes([records.DataEnd(0)])
        start, summary, offsets = self._size + len(data_end), b"", []
        for opcode, group in (
            (Opcode.SCHEMA, self._schemas),
            (Opcode.CHANNEL, self._channels),
            (Opcode.STATISTICS, _bytes([self._statistics()])),
            (Opcode.CHUNK_INDEX, bytes(self._chunk_indexes)),
        ):
            offsets.append(records.SummaryOffset(opcode, start + len(summary), len(group)))
            summary += group
        length = FOOTER.size - RECORD.size + CRC.size
        summary += _bytes(offsets) + FOOTER.pack(Opcode.FOOTER, length, start, start + len(summary))
        ending = data_end + summary + CRC.pack(zlib.crc32(summary)) + MAGIC
        return [*self._pieces, (self._size, ending)]

    def _close_chunk(self) -> None:
        chunk, self._chunk = self._chunk, None
        if chunk is None:
            return
        message_indexes, chunk_index = chunk.indexes()
        self._pieces.append((chunk.end, message_indexes))
        self._size = chunk.end + len(message_indexes)
        self._chunk_indexes += _bytes([chunk_index])
        self._chunks += 1
        self._counts.update(chunk.counts)
        self._earliest = min(self._earliest, chunk.earliest)
        self._latest = max(self._latest, chunk.latest)

    def _statistics(self) -> records.Statistics:
        return records.Statistics(
            attachment_count=0,
            channel_count=self._topics,
            channel_message_counts=dict(self._counts),
            chunk_count=self._chunks,
            message_count=self._counts.total(),
            message_start_time=min(self._earliest, self._latest),
            message_end_time=self._latest,
            metadata_count=0,
            schema_count=self._topics,
        )
