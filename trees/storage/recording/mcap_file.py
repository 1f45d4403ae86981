"""Reading an MCAP file by topic and time. The library's readers cannot tell a cut from damage."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import zstandard
from mcap.opcode import Opcode

from drivetree.trees.storage.recording.container import (
    CHUNK,
    CRC,
    MESSAGE,
    NEVER,
    RECORD,
    ChunkHeader,
)
from drivetree.trees.storage.recording.contents import LARGEST_RECORD, ChunkPlace, TableOfContents
from drivetree.world.faults import InputError, Where, refuse

_UNWRITTEN = bytes(64)
"""More zeros in a row than zstd writes."""


def damaged(path: Path, how: str) -> InputError:
    return refuse(Where(str(path)), f"the recording is damaged: {how}")


class McapFile:
    """One of drivetree's MCAP files, whether it was closed, cut short or is still growing.

    Topics go by name, such as `/tick`, and one that the file does not declare has no messages.
    Log times are in nanoseconds. Damage raises `InputError` when reading comes to it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._contents: TableOfContents | None = None

    def schema(self, topic: str) -> bytes:
        """The text of the topic's schema, as this file stores it."""
        with self._opened() as (_, contents):
            try:
                return contents.schemas[contents.channels[topic].schema_id]
            except KeyError:
                self._check(contents)
                raise refuse(Where(str(self.path)), f"it has no schema for {topic}") from None

    def messages(self, topic: str, since: int = 0) -> Iterator[bytes]:
        """The topic's messages in order, from the first whose log time is at least `since`."""
        with self._opened() as (file, contents):
            for chunk in contents.chunks:
                if chunk.latest >= since:
                    for log_time, data in self._read(file, contents, chunk, topic):
                        if log_time >= since:
                            since = 0
                            yield data
            self._check(contents)

    def before(self, topic: str, log_time: int = NEVER) -> Iterator[bytes]:
        """The topic's messages at or before `log_time`, the last written first."""
        with self._opened() as (file, contents):
            if not contents.chunks or contents.chunks[-1].latest <= log_time:
                self._check(contents)
            for chunk in reversed(contents.chunks):
                if chunk.earliest <= log_time:
                    found = reversed(self._read(file, contents, chunk, topic))
                    yield from (data for time, data in found if time <= log_time)

    def final(self, topic: str) -> bytes | None:
        """The message of a topic that is written only as the file ends, if the file has it."""
        with self._opened() as (file, contents):
            self._check(contents)
            found = contents.chunks and self._read(file, contents, contents.chunks[-1], topic)
            return found[-1][1] if found else None

    @contextmanager
    def _opened(self) -> Iterator[tuple[BinaryIO, TableOfContents]]:
        try:
            with self.path.open("rb") as file:
                if self._contents is None or self._contents.size != file.seek(0, 2):
                    self._contents = TableOfContents(file, self.path)
                yield file, self._contents
        except OSError as error:
            raise refuse(Where(str(self.path)), f"cannot read it: {error.strerror}") from None

    def _check(self, contents: TableOfContents) -> None:
        if contents.damage_at is not None:
            raise self._damaged_at(contents.damage_at)

    def _damaged_at(self, at: int) -> InputError:
        return damaged(self.path, f"the part at byte {at} fails its check")

    def _read(
        self, file: BinaryIO, contents: TableOfContents, chunk: ChunkPlace, topic: str
    ) -> list[tuple[int, bytes]]:
        """The log time and data of each of the topic's messages in a chunk."""
        channel = contents.channels.get(topic)
        if channel is None or (chunk.channels and channel.id not in chunk.channels):
            return []
        file.seek(min(chunk.at, contents.size))
        header = ChunkHeader(*CHUNK.unpack(file.read(CHUNK.size).ljust(CHUNK.size, b"\0")))
        if chunk.may_be_torn:
            plain = _salvage(header, file.read(LARGEST_RECORD))
        else:
            plain = _inflate(file.read(min(header.compressed_size, LARGEST_RECORD)))
            length = CHUNK.size - RECORD.size + header.compressed_size
            found = Opcode.CHUNK, length, len(plain), zlib.crc32(plain)
            if found != (header.opcode, header.length, header.size, header.crc):
                raise self._damaged_at(chunk.at)
        return [
            (log_time, plain[start + MESSAGE.size : end])
            for start, end, channel_id, log_time in _walk(plain)
            if channel_id == channel.id
        ]


def _walk(plain: bytes) -> Iterator[tuple[int, int, int, int]]:
    """The start, end, channel and log time of each whole message."""
    at, size = 0, len(plain)
    while at + MESSAGE.size <= size:
        opcode, length, channel, _, log_time, _ = MESSAGE.unpack_from(plain, at)
        start, at = at, at + RECORD.size + length
        if opcode == Opcode.MESSAGE and at <= size:
            yield start, at, channel, log_time


def _salvage(header: ChunkHeader, rest: bytes) -> bytes:
    """What can be trusted of a last chunk, given all of the file that follows its header.

    A power cut can leave the header older or newer than the data, and the data short or with
    zeros where it was never written.
    """
    for data in (rest, rest.partition(_UNWRITTEN)[0].rstrip(b"\0")):
        plain, crc = _inflate(data), 0
        if (whole := zlib.crc32(plain)) == header.crc:
            return plain
        for start, end, _, _ in _walk(plain):
            if (crc := zlib.crc32(plain[start:end], crc)) == header.crc:
                return plain[:end]
            if _is_spliced(header.crc, crc, whole):
                return plain
    # All of the data, if it fails its check, is garbled rather than short.
    return plain if len(plain) < header.size else b""


def _is_spliced(stored: int, old: int, new: int) -> bool:
    """Whether a CRC is what a write torn in the middle of it would leave."""
    return all(byte in both for byte, *both in zip(*map(CRC.pack, (stored, old, new)), strict=True))


def _inflate(data: bytes) -> bytes:
    """The whole blocks of a zstd frame, or less if it is garbled."""
    reader, plain = zstandard.ZstdDecompressor().stream_reader(data), bytearray()
    with suppress(zstandard.ZstdError):
        while len(plain) < LARGEST_RECORD and (more := reader.read(1 << 20)):
            plain += more
    return bytes(plain)
