"""Finding an MCAP file's topics and chunks, without decompressing anything."""

import zlib
from collections.abc import Collection
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from struct import error as StructError  # noqa: N812
from typing import BinaryIO, NamedTuple

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from drivetree.trees.storage.recording.container import (
    CHUNK,
    CRC,
    FOOTER,
    MAGIC,
    MESSAGE_INDEX,
    NEVER,
    RECORD,
    ZSTD,
    ChunkHeader,
)
from drivetree.world.faults import Where, refuse

LARGEST_RECORD = 256 << 20
_UNREADABLE = (McapError, StructError, ValueError, OverflowError)


class ChunkPlace(NamedTuple):
    """Where a chunk starts, and what is known of its messages."""

    at: int
    earliest: int = 0
    latest: int = NEVER
    channels: Collection[int] = ()
    """Empty if no index says."""
    may_be_torn: bool = False
    """True of the last chunk of a file that was never closed."""


class TableOfContents:
    """A file's table of contents: from its summary, or else by hopping from record to record."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.size = file.seek(0, 2)
        self.channels: dict[str, records.Channel] = {}
        """By topic."""
        self.schemas: dict[int, bytes] = {}
        self.chunks: list[ChunkPlace] = []
        self.damage_at: int | None = None
        """Where the hopping stopped, if a power cut does not explain it."""
        self._check_origin(file, path)
        file.seek(max(self.size - len(MAGIC), 0))
        was_closed = self.size > len(MAGIC) and file.read(len(MAGIC)) == MAGIC
        if not (was_closed and self._read_summary(file)):
            self._scan(file, was_closed=was_closed)

    def _check_origin(self, file: BinaryIO, path: Path) -> None:
        file.seek(0)
        if not MAGIC.startswith(file.read(len(MAGIC)).rstrip(b"\0")):
            raise refuse(Where(str(path)), "this is not an MCAP file")
        opcode, length = RECORD.unpack(file.read(RECORD.size).ljust(RECORD.size, b"\0"))
        body = file.read(min(length, 1 << 16))
        is_whole = len(body) == length and any(body[-1:])
        if opcode == Opcode.HEADER and is_whole and b"drivetree" not in body:
            raise refuse(Where(str(path)), "this MCAP file was not written by drivetree")

    def _read_summary(self, file: BinaryIO) -> bool:
        """False if it fails its check, or lists no chunks."""
        end = self.size - len(MAGIC) - CRC.size
        with suppress(*_UNREADABLE):
            file.seek(max(end - FOOTER.size, 0))
            start = FOOTER.unpack(file.read(FOOTER.size))[2]
            if not 0 < end - start < LARGEST_RECORD:
                return False
            file.seek(start)
            summary, at, chunks = file.read(end - start), 0, []
            if CRC.pack(zlib.crc32(summary)) != file.read(CRC.size):
                return False
            while at < len(summary):
                opcode, length = RECORD.unpack_from(summary, at)
                body = summary[at + RECORD.size : (at := at + RECORD.size + length)]
                if opcode == Opcode.CHUNK_INDEX:
                    index = records.ChunkIndex.read(ReadDataStream(BytesIO(body)))
                    times = index.message_start_time, index.message_end_time
                    channels = tuple(index.message_index_offsets)
                    chunks.append(ChunkPlace(index.chunk_start_offset, *times, channels))
                else:
                    self._declare(opcode, body)
            self.chunks = chunks
        return bool(self.chunks)

    def _declare(self, opcode: int, body: bytes) -> None:
        if opcode == Opcode.SCHEMA:
            schema = records.Schema.read(ReadDataStream(BytesIO(body)))
            self.schemas[schema.id] = schema.data
        elif opcode == Opcode.CHANNEL:
            channel = records.Channel.read(ReadDataStream(BytesIO(body)))
            self.channels[channel.topic] = channel

    def _scan(self, file: BinaryIO, *, was_closed: bool) -> None:
        """A power cut spoils only the end of a file. A fault with a chunk after it is damage."""
        at, head = self._hop(file)
        if RECORD.unpack_from(head) != (Opcode.DATA_END, CRC.size):
            file.seek(at + CHUNK.size)
            if was_closed or ZSTD in file.read(min(max(self.size - at, 0), LARGEST_RECORD)):
                self.damage_at = at
                return
            if ChunkHeader(*CHUNK.unpack(head)).compression == ZSTD:
                self.chunks.append(ChunkPlace(at))
        if self.chunks and not was_closed:
            self.chunks[-1] = ChunkPlace(self.chunks[-1].at, may_be_torn=True)

    def _hop(self, file: BinaryIO) -> tuple[int, bytes]:
        """Go on while there are whole records of data. Return where not, and the bytes there."""
        at = len(MAGIC)
        indexed: list[int] = []
        while True:
            file.seek(at)
            head = file.read(CHUNK.size).ljust(CHUNK.size, b"\0")
            opcode, length = RECORD.unpack_from(head)
            if length > min(self.size - at - RECORD.size, LARGEST_RECORD):
                return at, head
            if opcode == Opcode.MESSAGE_INDEX:
                _, _, channel, entries = MESSAGE_INDEX.unpack_from(head)
                if RECORD.size + length != MESSAGE_INDEX.size + entries:
                    return at, head
                indexed.append(channel)
            elif opcode == Opcode.CHUNK:
                header = ChunkHeader(*CHUNK.unpack(head))
                if RECORD.size + length != CHUNK.size + header.compressed_size:
                    return at, head
                # Only now is it sure that the chunk before has all of its indexes.
                if self.chunks and self._is_credible(indexed):
                    self.chunks[-1] = self.chunks[-1]._replace(channels=indexed)
                self.chunks.append(ChunkPlace(at, header.earliest, header.latest))
                indexed = []
            elif opcode in (Opcode.HEADER, Opcode.SCHEMA, Opcode.CHANNEL):
                file.seek(at + RECORD.size)
                try:
                    self._declare(opcode, file.read(length))
                except _UNREADABLE:
                    return at, head
            else:
                return at, head
            at += RECORD.size + length

    def _is_credible(self, indexed: list[int]) -> bool:
        """Message indexes have no CRC, but are of declared channels, once each and in order."""
        return indexed == sorted({each.id for each in self.channels.values()}.intersection(indexed))
