"""MCAP's framing, for a file that is written as it goes and may be cut anywhere.

The library's own writer keeps an index entry in memory for every chunk, and cannot go on after a
failed write; its readers cannot tell a cut from damage. So this uses only its records.
"""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from struct import Struct
from struct import error as StructError  # noqa: N812
from typing import BinaryIO

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

from drivetree.trees.storage.disk import Piece
from drivetree.trees.storage.recording.schemas import Topic, describe
from drivetree.world.faults import InputError, Where, refuse

MAGIC = b"\x89MCAP0\r\n"
_RECORD = Struct("<BQ")
_MESSAGE = Struct("<BQHIQQ")
_CHANNEL_AND_TIME = Struct("<9xH4xQ")
_CHUNK = Struct("<QQQI8sQ")
_MESSAGE_FIELDS = _MESSAGE.size - _RECORD.size
_LARGEST_CHUNK = 256 << 20
_NEVER = 2**64 - 1
_ZSTD = b"\4\0\0\0zstd"
_END_MARK = b"\1\0\0"  # An empty last block.
FULL_CHUNK = 1 << 18


def message(topic: int, log_time: int, data: bytes) -> bytes:
    return _MESSAGE.pack(5, _MESSAGE_FIELDS + len(data), topic, 0, log_time, log_time) + data


def _bytes(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]


def _declarations() -> bytes:
    schemas, channels = [], []
    for topic in Topic:
        name, language, text, encoding = describe(topic)
        schemas.append(records.Schema(topic, text, language, name))
        channels.append(records.Channel(topic, f"/{topic.name.lower()}", encoding, {}, topic))
    return _bytes(*schemas, *channels)


class _Chunk:
    def __init__(self, at: int, compressor: zstandard.ZstdCompressor) -> None:
        self._at = self.end = at
        self._stream = compressor.compressobj()
        self.size = self._crc = self._latest = 0
        self._earliest = _NEVER

    def extend(self, plain: bytes, earliest: int, latest: int) -> list[Piece]:
        is_new, first_block = not self.size, self._at + _RECORD.size + _CHUNK.size
        data = self._stream.compress(plain) + self._stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)
        data_at = first_block if is_new else self.end - len(_END_MARK)
        self.end = data_at + len(data) + len(_END_MARK)
        self.size, self._crc = self.size + len(plain), zlib.crc32(plain, self._crc)
        self._earliest, self._latest = min(self._earliest, earliest), max(self._latest, latest)
        length = self.end - first_block
        header = _RECORD.pack(Opcode.CHUNK, _CHUNK.size + length)
        header += _CHUNK.pack(self._earliest, self._latest, self.size, self._crc, _ZSTD, length)
        if is_new:
            return [(self._at, header + data + _END_MARK)]
        return [(data_at, data + _END_MARK), (self._at, header)]


class Framer:
    """Turns batches of messages into writes, after each of which the file is sound MCAP.

    A few seconds of ticks compress badly alone. So a batch extends the newest chunk's compressed
    stream, over its end mark, and then that chunk's header is brought up to date.
    """

    def __init__(self, library: str) -> None:
        self._opening = MAGIC + _bytes(records.Header("", library)) + _declarations()
        self._size = len(self._opening)
        self._quick, self._tight = (zstandard.ZstdCompressor(level=level) for level in (1, 6))
        self._counts: Counter[int] = Counter()
        self._chunk: _Chunk | None = None
        self._chunks, self._start, self._end = 0, _NEVER, 0

    def frame(self, messages: Sequence[bytes]) -> list[Piece]:
        channels, times = zip(*map(_CHANNEL_AND_TIME.unpack_from, messages), strict=True)
        self._counts.update(channels)
        start, end, plain = min(times), max(times), b"".join(messages)
        self._start, self._end = min(self._start, start), max(self._end, end)
        if self._chunk is None or self._chunk.size >= FULL_CHUNK:
            compressor = self._quick if len(plain) >= FULL_CHUNK else self._tight
            self._chunk, self._chunks = _Chunk(self._size, compressor), self._chunks + 1
        pieces = self._chunk.extend(plain, start, end)
        self._size = self._chunk.end
        opening, self._opening = self._opening, b""
        return [(0, opening), *pieces] if opening else pieces

    def ending(self) -> list[Piece]:
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(Topic),
            channel_message_counts=dict(self._counts),
            chunk_count=self._chunks,
            message_count=self._counts.total(),
            message_start_time=self._start,
            message_end_time=self._end,
            metadata_count=0,
            schema_count=len(Topic),
        )
        data_end = _bytes(records.DataEnd(0))
        footer = records.Footer(self._size + len(data_end), 0, 0)
        return [(self._size, data_end + _declarations() + _bytes(statistics, footer) + MAGIC)]


def read_messages(path: Path, topic: int) -> Iterator[bytes]:
    """One topic's messages, as far as the file is whole."""
    try:
        with path.open("rb") as file:
            for chunk in _chunks(file, path):
                at = 0
                while at + _MESSAGE.size <= len(chunk):
                    opcode, length, channel, _, _, _ = _MESSAGE.unpack_from(chunk, at)
                    start, at = at + _MESSAGE.size, at + _RECORD.size + length
                    if channel == topic and opcode == Opcode.MESSAGE and at <= len(chunk):
                        yield chunk[start:at]
    except OSError as error:
        raise refuse(Where(str(path)), f"cannot read it: {error.strerror}") from None


def damaged(path: Path, how: str) -> InputError:
    return refuse(Where(str(path)), f"the recording is damaged: {how}")


def _chunks(file: BinaryIO, path: Path) -> Iterator[bytes]:
    size = file.seek(0, 2)
    file.seek(max(size - len(MAGIC), 0))
    was_closed = size > len(MAGIC) and file.read() == MAGIC
    file.seek(0)
    if not MAGIC.startswith(file.read(len(MAGIC)).rstrip(b"\0")):
        raise refuse(Where(str(path)), "this is not an MCAP file")
    while len(head := file.read(_RECORD.size)) == _RECORD.size:
        at, (opcode, length) = file.tell() - _RECORD.size, _RECORD.unpack(head)
        body = file.read(min(length, _LARGEST_CHUNK))
        is_whole = len(body) == length
        if opcode == Opcode.DATA_END and length == 4:
            return
        if opcode == Opcode.HEADER and is_whole and any(body[-1:]) and b"drivetree" not in body:
            raise refuse(Where(str(path)), "this MCAP file was not written by drivetree")
        if is_whole and opcode in (Opcode.HEADER, Opcode.SCHEMA, Opcode.CHANNEL):
            continue
        plain = _inflate(body) if opcode == Opcode.CHUNK else b""
        if is_whole and plain and zlib.crc32(plain) == _CHUNK.unpack_from(body)[3]:
            yield plain
            continue
        # A power cut can leave the last chunk short, or ending in zeros. All else is damage.
        file.seek(at + _RECORD.size + _CHUNK.size)
        if was_closed or _ZSTD in file.read(_LARGEST_CHUNK):
            raise damaged(path, f"the part at byte {at} fails its check")
        plain = _inflate(body.rstrip(b"\0")) if opcode == Opcode.CHUNK else b""
        if plain and len(plain) < _CHUNK.unpack_from(body)[2]:
            yield plain
        return


def _inflate(body: bytes) -> bytes:
    """As many whole blocks as the chunk has, or nothing if it is garbled."""
    try:
        size = min(_CHUNK.unpack_from(body)[2], _LARGEST_CHUNK)
        reader, plain = zstandard.ZstdDecompressor().stream_reader(body[_CHUNK.size :]), bytearray()
        while len(plain) < size and (more := reader.read(size - len(plain))):
            plain += more
    except (StructError, zstandard.ZstdError):
        return b""
    return bytes(plain)
