import copy
import pickle
from contextlib import suppress

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from drivetree.world.faults import Faults, InputError, Where
from drivetree.world.files import documents
from drivetree.world.files.documents import parse_yaml


def test_scalars_stay_text():
    found = parse_yaml("[no, 1e3, 010, 1:30, ~, null, 'null']", "f")
    assert found == ["no", "1e3", "010", "1:30", None, None, "null"]


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda v: pickle.loads(pickle.dumps(v))]
)
def test_places_survive_copying(clone):
    pairs = clone(parse_yaml("\na:\n  - 'x'\nb:\n", "f"))
    assert [pairs.where_of(key).line for key in "abc"] == [3, 4, 2]
    assert (pairs["a"][0].where, pairs["a"][0].quoted) == (Where("f", 3), True)


def test_own_keys_and_earlier_merges_win():
    found = parse_yaml("- &a {x: 1, y: 1}\n- &b {y: 2, z: 2}\n- {x: 3, <<: [*a, *b]}", "f")
    assert found[2] == {"x": "3", "y": "1", "z": "2"}


@pytest.mark.parametrize("loader", [documents._LOADER, yaml.BaseLoader])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\tb: 1", "tab"),
        ("b: go: now", "contains ': '"),
        ("b: %x", "starts with '%'"),
        ("b: !ready", "starts with '!'"),
        ("b: *x", "no anchor"),
        ("b:\xa01", "non-breaking"),
        ("\xa0\xa0b: 1", "non-breaking"),
        ("b: [1, 2\nc: 3", "bracket"),
        ("b: 'x\nc: 3", "never closed"),
        ('b: "C:\\maps"', "backslash"),
        ("---\nb: 1", "second document"),
        ("[b]: 1", "key must be text"),
        ("b: &b [*b]", "recursive"),
        ("<<: 1", "merges"),
        ("a: 2", "duplicate key 'a', first on line 1"),
    ],
)
def test_faults_name_line_and_cause(monkeypatch, loader, text, cause):
    monkeypatch.setattr(documents, "_LOADER", loader)
    with pytest.raises(InputError, match=f"^f:2: .*{cause}"):
        parse_yaml(f"a: []\n{text}\n", "f")


def test_limits():
    def chain(width, length):
        links = (f"- &a{n + 1} [{f'*a{n},' * width}]\n" for n in range(length))
        return "- &a0 x\n" + "".join(links)

    for text, cause in {
        "#" * 1_000_001: "1 MB",
        "[" * 500_000: "nested",
        chain(1, 200): "nested",
        chain(9, 30): "too many values",
    }.items():
        with pytest.raises(InputError, match=cause):
            parse_yaml(text, "f")


def test_duplicates_can_be_gathered():
    faults = Faults()
    assert parse_yaml("a: 1\na: 2\na: 3\nb: 4", "f", faults) == {"a": "1", "b": "4"}
    with pytest.raises(InputError, match=r"f:2: .*\nf:3: "):
        faults.raise_any()


@given(st.text("a1 \n\t:-[]{},&*!|>'\"%#?<\\\xa0"))
def test_any_text_is_read_or_refused(text):
    with suppress(InputError):
        assert isinstance(parse_yaml(text, "f"), str | list | dict | None)
