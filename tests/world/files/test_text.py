import os

import pytest

from drivetree.world.faults import InputError
from drivetree.world.files.text import decode, read_text

TEXT = "turn: 45°\nname: Dôme C\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("family", ["utf-16", "utf-32"])
@pytest.mark.parametrize("order", ["-le", "-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_wide_encodings(ending, family, order, mark):
    assert decode((mark + TEXT.replace("\n", ending)).encode(family + order)) == TEXT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252"])
def test_narrow_encodings(encoding):
    assert decode(TEXT.encode(encoding)) == TEXT


def test_what_is_not_a_text_file_is_refused(tmp_path, write):
    os.mkfifo(tmp_path / "pipe")
    for path, cause in {
        tmp_path: "folder",
        tmp_path / "absent": "no such file",
        tmp_path / "pipe": "pipe",
        tmp_path / ("x" * 300): "cannot read",
        write("image", b"\x89PNG\r\n\x1a\n\0\0"): "binary",
        write("book", b"PK\x03\x04"): "workbook",
        write("large", b"x" * 101): "limit is 100 bytes",
    }.items():
        with pytest.raises(InputError, match=cause):
            read_text(path, 100)
