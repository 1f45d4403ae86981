"""The parts of MCAP's byte layout that writing and reading share."""

from struct import Struct
from typing import NamedTuple

MAGIC = b"\x89MCAP0\r\n"
RECORD = Struct("<BQ")
"""What begins every record: its opcode, and the length of the rest."""
MESSAGE = Struct("<BQHIQQ")
"""`RECORD`, then channel, sequence number, log time and publish time. The data follows."""
CHUNK = Struct("<BQQQQI8sQ")
"""The fields of `ChunkHeader`. The compressed messages follow."""
MESSAGE_INDEX = Struct("<BQHI")
"""`RECORD`, then the channel and the length of its entries, which follow."""
FOOTER = Struct("<BQQQ")
"""`RECORD`, then where the summary and its offsets start. The summary's CRC follows."""
CRC = Struct("<I")
ZSTD = b"\4\0\0\0zstd"
NEVER = 2**64 - 1
"""The latest log time that MCAP can hold."""
_MESSAGE_FIELDS = MESSAGE.size - RECORD.size


class ChunkHeader(NamedTuple):
    """What precedes a chunk's compressed messages. `size` and `crc` are of the messages."""

    opcode: int
    length: int
    earliest: int
    latest: int
    size: int
    crc: int
    compression: bytes
    compressed_size: int


class TopicSpec(NamedTuple):
    """A topic, with the channel id that its messages bear and the schema that decodes them."""

    id: int
    topic: str
    message_encoding: str
    schema_name: str
    schema_encoding: str
    schema: bytes
    lists_messages: bool = True
    """If not, the index says only which chunks hold the topic, and not where each message is."""


def message(channel: int, log_time: int, data: bytes) -> bytes:
    return MESSAGE.pack(5, _MESSAGE_FIELDS + len(data), channel, 0, log_time, log_time) + data
