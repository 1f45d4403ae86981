"""The difference between two sets of files, compressed against the older set."""

import json
from collections.abc import Mapping
from hashlib import sha256

import zstandard

from drivetree.world.files.text import MEGABYTE

Files = Mapping[str, bytes]
"""Contents by name. A name is only a key: no file is opened by it."""

MOST_CHANGED = 2 * MEGABYTE
"""The limit on the changed files together, unpacked."""
TOO_MUCH_CHANGED = f"the changed files are too large: the limit is {MOST_CHANGED // MEGABYTE} MB"
_LARGEST_WINDOW = 1 << 23
_DICTIONARY_BYTES = 4 * MEGABYTE
_FORMAT = zstandard.FORMAT_ZSTD1_MAGICLESS
_DAMAGED = "its parts do not fit together"


def digest_of(files: Files) -> str:
    """Eight characters that tell one set from another."""
    return sha256(_joined(files)).hexdigest()[:8]


def make_patch(old: Files, new: Files) -> bytes:
    """Unchanged files are left out. `ValueError` if too much has changed."""
    changed: dict[str, bytes | None] = dict.fromkeys(old.keys() - new.keys())
    changed |= {name: content for name, content in new.items() if old.get(name) != content}
    if len(joined := _joined(changed)) > MOST_CHANGED:
        raise ValueError(TOO_MUCH_CHANGED)
    dictionary = _dictionary(old)
    settings = zstandard.ZstdCompressionParameters.from_level(
        19,
        source_size=len(joined),
        dict_size=len(dictionary),
        format=_FORMAT,
        write_content_size=False,
    )
    packer = zstandard.ZstdCompressor(dict_data=dictionary, compression_params=settings)
    return packer.compress(joined)


def apply_patch(old: Files, patch: bytes) -> dict[str, bytes]:
    """`ValueError` if it is damaged or too large. Check the result against its digest."""
    unpacker = zstandard.ZstdDecompressor(_dictionary(old), _LARGEST_WINDOW, _FORMAT)
    try:
        joined = unpacker.stream_reader(patch).read(MOST_CHANGED + 1)
    except zstandard.ZstdError:
        raise ValueError(_DAMAGED) from None
    if len(joined) > MOST_CHANGED:
        raise ValueError(TOO_MUCH_CHANGED)
    index, _, contents = joined.partition(b"\n")
    files, at = dict(old), 0
    try:
        for name, size in json.loads(index).items():
            if size is None:
                del files[name]
            else:
                files[name] = contents[at : (at := at + size)]
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise ValueError(_DAMAGED) from None
    return files


def _joined(files: Mapping[str, bytes | None]) -> bytes:
    """A line of names and sizes, and then the contents, the largest first. None is a removal."""
    ordered = sorted(files.items(), key=lambda each: (-len(each[1] or b""), each[0]))
    sizes = {name: None if content is None else len(content) for name, content in ordered}
    index = json.dumps(sizes, separators=(",", ":")).encode()
    return b"".join([index, b"\n", *(content or b"" for _, content in ordered)])


def _dictionary(old: Files) -> zstandard.ZstdCompressionDict:
    content = _joined(old)[-_DICTIONARY_BYTES:]
    return zstandard.ZstdCompressionDict(content, zstandard.DICT_TYPE_RAWCONTENT)
