"""`drivetree operate PORT mission`: the files that it writes, and its talk with a robot."""

import codecs
import shutil
from random import Random

import pytest
from typer.testing import CliRunner

from drivetree.hal import FakeHal
from drivetree.hal.link.endpoint import LinkEndpoint, LinkSettings
from drivetree.tools.cli import app
from drivetree.tools.station import mending
from drivetree.tools.station.station import BaseStation
from drivetree.trees import Engine, load_mission
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.loading.mission import SHIPPED_MISSIONS
from drivetree.trees.loading.sending import pack_mission

KEY = "0123456789abcdef"
WAITING = "version: 1\nrobot: create2\ntree: {wait: 1 h}  # 20 °C\n"
LONG = f"{WAITING}# {Random(1).randbytes(500).hex()}\n"


@pytest.fixture
def operate(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("key", KEY)
    signed = ["--key-file", "key", "--session", KEY]
    return lambda *words: CliRunner().invoke(app, ["operate", "a.sbd", "mission", *words, *signed])


@pytest.mark.slow
def test_a_changed_line_of_plateau_is_one_short_message(operate, write, tmp_path):
    shutil.copy(SHIPPED_MISSIONS / "pole_500km.gpx", tmp_path)
    text = (SHIPPED_MISSIONS / "plateau.yaml").read_text()
    write("new.yaml", text.replace("default: 20 m/s", "default: 17.5 m/s"))
    assert "1 part, as changes to" in operate("new.yaml", "--from", "plateau").stderr
    assert (tmp_path / "a.sbd").stat().st_size < 135


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["wrong.yaml", "--from", "m.yaml"], "wrong.yaml:3: "),
        (["wrong.yaml"], "wrong.yaml:3: "),
        (["nothing.yaml", "--from", "m.yaml"], "no such file"),
        (["m.yaml", "--parts", "2"], "the last part is 1"),
        (["m.yaml", "--parts", "3-1"], "such as 2-4,7"),
        (["huge.yaml"], "the limit is 131868, in 999 parts"),
    ],
)
def test_nothing_is_written_for_bad_input(operate, write, tmp_path, words, said):
    write("m.yaml", WAITING), write("wrong.yaml", WAITING.replace("1 h", "1 m"))
    write("huge.yaml", f"{WAITING}# {Random(1).randbytes(140_000).hex()}\n")
    result = operate(*words)
    assert (result.exit_code, said in result.stderr) == (2, True), result.stderr
    assert not list(tmp_path.glob("*.sbd"))


def test_the_base_warns_that_a_changed_robot_file_stays_behind(operate, write):
    for folder, robot in (("old", "create2"), ("new", "create1")):
        write(f"{folder}/m.yaml", WAITING.replace("create2", "bot.yaml"))
        write(f"{folder}/bot.yaml", f"version: 1\nextends: {robot}\n")
    said = operate("new/m.yaml", "--from", "old/m.yaml").stderr
    assert "new/bot.yaml: warning: this has changed, but is not sent" in said


def test_the_base_warns_of_a_mission_that_drops_its_afterwards(operate, write):
    write("m.yaml", f"{WAITING}afterwards: stand\n"), write("n.yaml", WAITING)
    assert "n.yaml: warning: it has no afterwards" in operate("n.yaml", "--from", "m.yaml").stderr


def test_how_a_file_was_saved_makes_no_difference_to_what_is_sent(write):
    running, text = load_mission(write("m.yaml", WAITING)), WAITING.replace("1 h", "2 h")
    saved = [text.encode(each) for each in ("utf-8", "utf-16", "utf-16-be", "cp1252")]
    saved += [codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode()]
    assert len({tuple(pack_mission(str(write("n.yaml", it)), running)[0]) for it in saved}) == 1


class Bench:
    """Stands for a `StationPort`, with a robot at its far end. A step takes no real time."""

    def __init__(self, mission, key_file, restart_after=None):
        self.station = BaseStation(KEY.encode() if key_file else b"", retry=3, timeout=30)
        self.now, self.heard, self.is_cut = 0.0, [], False
        self._mission, self._key_file, self._restart_after = mission, key_file, restart_after
        self._start()

    def _start(self):
        self.link = LinkEndpoint(LinkSettings(key_file=self._key_file))
        self.engine = Engine(self._mission, FakeHal(self._mission.robot, self._mission.period))

    def step(self):
        self.now += 1
        sent = self.station.transmit(self.now)
        for order in self.link.receive(b"" if self.is_cut else sent, self.now):
            self.heard.append(order)
            self.engine.hal.say(order)
        self.engine.tick()
        self.link.post(self.engine.command, self.now)
        if len(self.heard) == self._restart_after:  # Its receipt and its reply are lost.
            state, self._restart_after = capture(self.engine), None
            self.engine.close()
            self._start()
            restore(self.engine, state)
        self.station.receive(self.link.take(self.now, 10_000), self.now)
        self.link.confirm_sent()


@pytest.mark.parametrize("restart_after", [None, 1, 3, 6])
def test_each_part_is_sent_once_though_the_robot_restarts(write, restart_after):
    running = load_mission(write("m.yaml", WAITING))
    parts = pack_mission(str(write("n.yaml", LONG)), running)[0]
    bench = Bench(running, write("key", KEY), restart_after)
    assert mending.send_mission(bench, parts, 30) == 0
    assert [line for line in bench.heard if line != "$CRMIS"] == [part.line for part in parts]
    assert bench.engine.revisions.running == parts[0].revision
    assert [mending.roll_back(bench, "$CRMIS,BACK", 30) for _ in range(2)] == [0, 1]
    bench.engine.close()


def test_no_part_is_sent_to_a_robot_with_no_key_or_none_in_reach(write, capsys):
    running = load_mission(write("m.yaml", WAITING))
    parts, bench = pack_mission(str(write("n.yaml", LONG)), running)[0], Bench(running, None)
    assert mending.send_mission(bench, parts, 30) == 1
    assert bench.heard == ["$CRMIS,UNSIGNED"]
    bench.is_cut = True
    assert mending.send_mission(bench, parts, 30) == 1
    assert "give the same command again" in capsys.readouterr().err
    bench.engine.close()


def test_a_link_that_closes_after_the_only_part_leaves_it_unconfirmed(write):
    running = load_mission(write("m.yaml", WAITING))
    parts = pack_mission(str(write("n.yaml", WAITING.replace("1 h", "2 h"))), running)[0]
    bench = Bench(running, write("key", KEY))
    step = bench.step

    def step_until_heard():
        if bench.heard:
            raise OSError
        step()

    bench.step = step_until_heard
    assert mending.send_mission(bench, parts, 30) == 3
    bench.station = BaseStation(KEY.encode(), retry=3, timeout=30)
    assert mending.send_mission(bench, parts, 30) == 1
    assert mending.roll_back(bench, "$CRMIS,BACK", 30) == 1
    bench.engine.close()
