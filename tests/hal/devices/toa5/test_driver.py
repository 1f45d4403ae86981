import csv
import os
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal.devices.toa5.codec import Toa5Parser
from drivetree.hal.devices.toa5.driver import Toa5Driver, Toa5Settings

HEADER = (
    b'"TOA5","rover","CR1000","1","OS","CPU:a.CR1","2","Air"\r\n'
    b'"TIMESTAMP","RECORD","T(1,2)","Note"\r\n"TS","RN","\xb0C",""\r\n"","","Avg","Smp"\r\n'
)


def row(minute, record=None):
    number = minute if record is None else record
    return f'"2026-01-01 {minute // 60:02}:{minute % 60:02}:00",{number},"NAN","a, b"\r\n'.encode()


class Follower:
    def __init__(self, path, content, **settings):
        self.path, self.clock = path, count()
        path.write_bytes(content)
        self.driver = Toa5Driver(Toa5Settings(file=path, **settings), None)
        self.driver.open(0)
        assert self.add(b"") == []

    def add(self, data, mode="ab"):
        with self.path.open(mode) as file:
            file.write(data)
        texts = []
        for _ in range(6):
            self.driver.step(next(self.clock))
            texts += [record.text for record in self.driver.records]
            self.driver.records.clear()
        return texts

    def numbers(self, data, mode="ab"):
        return [int(text.split(",")[1]) for text in self.add(data, mode)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "air.dat"


def test_old_rows_are_not_sent_and_half_a_row_waits(path):
    table = Follower(path, HEADER + row(1) + row(2)[:25])
    assert table.add(row(2)[25:-1]) == []
    assert table.add(b"\n") == ['2026-01-01 00:02:00,2,NAN,"a, b"']
    table.driver.open(9)
    assert table.numbers(row(3)) == [3]
    assert table.driver.has_answered()
    assert not table.driver.problem


def test_truncation_replacement_and_restarts(path):
    table = Follower(path, HEADER + row(1) + row(2))
    assert table.numbers(b"", "wb") == []
    assert table.numbers(HEADER + row(1) + row(2) + row(3)) == [3]
    assert table.numbers(HEADER + row(2) + row(3) + row(4), "wb") == [4]
    path.rename(path.with_suffix(".backup"))
    table.driver.step(next(table.clock))
    assert table.driver.problem == f"{path}: No such file or directory"
    assert table.numbers(HEADER + row(4) + row(5, 0) + row(6, 1)) == [0, 1]
    assert table.numbers(HEADER + row(0, 2)) == [2], "a second header, and the clock set back"


def test_rows_too_old_to_be_remembered_are_not_sent_again():
    table = Toa5Parser(remembered=3)
    for last, expected in ((10, 10), (12, 2)):
        table.restart()
        lines = [*HEADER.splitlines(), *map(row, range(last))]
        assert sum(table.read(line, 1) is not None for line in lines) == expected


def test_a_burst_loses_nothing(path):
    assert Follower(path, HEADER).numbers(b"".join(map(row, range(1400)))) == list(range(1400))


@pytest.mark.parametrize("damage", [b'"2026-01', b"1,2", b"x" * 70_000], ids=len)
def test_a_damaged_row_is_named_and_skipped(path, damage):
    table = Follower(path, HEADER)
    assert table.add(damage + b"\n") == []
    assert "air.dat: line 5 was skipped" in table.driver.problem
    assert (table.numbers(row(1)), table.driver.problem) == ([1], "")


def test_chosen_columns(path):
    table = Follower(path, b"\xef\xbb\xbf" + HEADER, columns=["T(1,2)"])
    assert table.add(row(1)) == ["2026-01-01 00:01:00,1,NAN"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"time,value\n", "line 1: not a TOA5 table"),
        (HEADER.replace(b"Note", b"Notes"), "line 2: unknown column"),
        (HEADER.replace(b'"TIME', b'a,b,c,Note\n"TIME'), "line 3: the header must be four lines"),
        (HEADER[:70], "four header lines"),
    ],
)
def test_what_is_no_table_does_not_pass_the_checks(path, content, message):
    driver = Follower(path, content, columns=["Note"]).driver
    assert message in driver.problem
    assert not driver.has_answered()


def test_a_pipe_is_never_opened(path):
    os.mkfifo(path)
    driver = Toa5Driver(Toa5Settings(file=path), None)
    driver.step(0)
    assert driver.problem.endswith("not an ordinary file")


@given(st.lists(st.binary(max_size=40), max_size=5), st.integers(0, 200))
def test_it_recovers_from_any_garbage_however_the_writes_are_split(garbage, cut):
    with TemporaryDirectory() as folder:
        table = Follower(Path(folder) / "air.dat", HEADER[:cut])
        for data in [*garbage, b"\n"]:
            table.add(data)
        data = HEADER + row(1) + row(2)
        assert table.numbers(data[:cut]) + table.numbers(data[cut:]) == [1, 2]


def test_a_real_table_arrives_cell_for_cell(shared_data, path):
    data = (shared_data / "toa5" / "promice_cr1000_slimtable_head.dat").read_bytes()
    table, texts = Follower(path, b""), []
    for start in range(0, len(data), 777):
        texts += table.add(data[start : start + 777])
    assert list(csv.reader(texts)) == list(csv.reader(data.decode().splitlines()))[4:]
