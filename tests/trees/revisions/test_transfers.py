"""A mission's parts, its check, going back, and restarts."""

import builtins
import io
import sys
import threading
from random import Random

import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal.link.mission_orders import read_ranges, split_patch, write_ranges
from drivetree.trees.engine import revisions
from drivetree.world import InputError
from drivetree.world.files.patches import MOST_CHANGED, apply_patch, make_patch

WAITING = """
version: 1
robot: create2
rate: 1 Hz
variables: {note: 0}
tree: {wait: 1 h}
"""
LONG = "tree:", f"# {Random(1).randbytes(500).hex()}\ntree:"


def waits(run):
    return run.engine.tree.root.duration / 3600


def test_parts_come_in_any_order_twice_among_other_orders_and_across_restarts(rover):
    run = rover(WAITING)
    parts = run.parts("1 h", "2 h", *LONG)
    name, lines = parts[0].revision, [part.line for part in parts]
    assert len(parts) == 5
    assert run.say(lines[3], "$CRCMDSTOP", lines[0], lines[3])[-1].endswith("parts 2-3,5 of 5")
    run.restart()
    assert run.say("$CRSRQ")[-1].endswith(f"runs; revision {name} lacks parts 2-3,5 of 5")
    assert waits(run) == 1
    for line in (lines[4], lines[1], lines[2]):
        run.hal.say(line)
    assert run.tick()[-1] == f"revision {name} is being checked"
    run.restart()
    assert (waits(run), run.board.operator.stopped) == (2, True)
    run.restart()
    assert (waits(run), run.say("$CRSRQ")[-1]) == (2, f"revision {name} runs")
    assert run.say(lines[2]) == [f"revision {name} runs already"]


def test_the_status_of_a_mission_that_was_never_replaced_is_as_released(rover):
    run = rover(WAITING)
    assert len(run.say("$CRSRQ")) == 2
    assert run.say("$CRMIS") == [f"revision {run.parts()[0].base} runs"]


def test_rolling_back_goes_one_revision_at_a_time_or_to_one_that_is_named(rover):
    run = rover(WAITING)
    for hours in (2, 3, 4):
        run.mend("1 h", f"{hours} h")
    run.restart()
    run.say("$CRMIS,BACK")
    assert waits(run) == 3
    assert "has no revision 00000000" in run.say("$CRMIS,BACK,00000000")[-1]
    run.say(f"$CRMIS,BACK,{run.parts()[0].base}")
    run.restart()
    assert waits(run) == 1
    assert run.say("$CRMIS,BACK")[-1].endswith("there is none before it")


def test_only_the_last_few_revisions_are_kept(rover):
    run = rover(WAITING)
    for hours in range(2, 14):
        run.mend("1 h", f"{hours} h")
    for _ in range(revisions.MOST_KEPT):
        run.say("$CRMIS,BACK")
    assert waits(run) == 13 - revisions.MOST_KEPT
    run.say("$CRMIS,BACK")
    assert waits(run) == 1


def test_a_file_edited_on_the_robot_is_the_newer_word(rover):
    run = rover(WAITING)
    run.mend("1 h", "2 h", "note: 0", "note: text")
    run.path.write_bytes(WAITING[1:].replace("\n", "\r\n").encode("utf-16"))  # Only saved again.
    run.restart()
    assert waits(run) == 2
    run.path.write_text(WAITING.replace("1 h", "5 h"))
    run.restart()
    assert (waits(run), run.board.vars.note) == (5, 0)
    assert "files on the robot have been edited" in run.board.last_alarm


def test_changes_to_a_mission_that_the_robot_lacks_are_refused_at_the_first_part(rover):
    part = rover(WAITING.replace("1 h", "9 h")).parts(*LONG)[0]
    run = rover(WAITING)
    assert run.say(part.line)[0].startswith(f"refused: the robot has no revision {part.base}")
    run.say(*(each.line for each in run.parts("1 h", "2 h", is_whole=True)))
    assert waits(run) == 2


def test_a_changed_subtree_and_route_travel_and_an_unchanged_route_does_not(rover, write):
    random = Random(2)
    rows = [f"{43.5 + n / 1e3:.7f},{-72 + random.random() / 1e3:.7f}\n" for n in range(300)]
    write("routes/r.csv", "lat,lon\n" + "".join(rows))
    write("modes/rest.yaml", "tree: {wait: 1 h}")
    run = rover("version: 1\nrobot: cool_robot\nroute: routes/r.csv\ntree: {use: rest}\n")
    assert len(run.parts(is_whole=True)) > 5
    write("modes/rest.yaml", "tree: {selector: [{use: paused}, {use: ../more.yaml}]}")
    write("more.yaml", "tree: stand")
    write("routes/r.csv", "lat,lon\n" + "".join(rows[:100] + rows[101:]))
    assert len(run.parts()) <= 2
    run.mend()
    assert (run.engine.mode, run.board.route.waypoints) == ("more", 298)


def test_the_runs_own_route_holds_until_the_file_names_another(rover, write):
    option = write("other/r.csv", "lat,lon\n43.5,-72\n43.6,-72\n43.7,-72\n")
    text = "version: 1\nrobot: cool_robot\nroute: [[43.5, -72], [43.4, -72]]\ntree: {wait: 1 h}\n"
    run = rover(text, route=option)
    run.mend("1 h", "2 h")
    assert (waits(run), run.board.route.waypoints) == (2, 2)
    assert run.mend("43.4", "43.3").endswith("1 of 1, at 43.30000 -72.00000")


REFUSED = [
    (("{wait: 1 h}", "{wiat: 1 h}"), "5: unknown node 'wiat'"),
    (("1 Hz", "2 Hz"), "3: the rate can change only when the run starts: keep it at 1 Hz"),
    (("create2", "evil.yaml"), "2: the robot can change only when the run starts"),
    (("tree:", "saved_map: evil.yaml\ntree:"), "5: the saved_map can change only"),
    (("tree:", "modules: [evil.py]\ntree:"), "5: the running mission has no module 'evil.py'"),
    (("tree:", "modules: [this]\ntree:"), "5: the running mission has no module 'this'"),
    (("tree:", "modules: [py_trees.behaviours]\ntree:"), "5: the running mission has no module"),
    (("{wait: 1 h}", "py_trees.behaviours.Running"), "5: unknown node"),
    (("{wait: 1 h}", "!!python/name:this.s"), "5: tags such as"),
    (("{wait: 1 h}", "{stand: {}, when: wind.speed > 1 m/s}"), "5: "),
]


@pytest.mark.parametrize(("change", "fault"), REFUSED)
def test_the_base_and_the_robot_refuse_with_the_line_and_run_no_code(rover, write, change, fault):
    code = b"raise SystemExit('it ran')"
    write("evil.py", code)
    run = rover(WAITING)
    with pytest.raises(InputError, match=f"copy0.yaml:{fault}"):
        run.parts(*change)
    assert f": m.yaml:{fault}" in run.send_unchecked(*change, files={"evil.py": code})
    assert run.engine.mission is run.mission
    assert f"m.yaml:{fault}" in run.say("$CRSRQ")[-1]
    assert "this" not in sys.modules


@pytest.mark.parametrize("key", ["tree: {use: PATH}", "route: PATH\ntree: stand", "fence: PATH"])
def test_what_is_sent_can_neither_read_nor_write_the_robots_disk(rover, write, monkeypatch, key):
    private = write("private.yaml", "tree: stand")
    run = rover(WAITING)
    assert "runs in place" in run.send_unchecked("1 h", "2 h", files={str(private): b"changed"})
    opened, real = [], io.open
    for module in (io, builtins):
        monkeypatch.setattr(module, "open", lambda f, *a, **k: opened.append(f) or real(f, *a, **k))
    key += "" if "tree" in key else "\ntree: stand"
    verdict = run.send_unchecked("tree: {wait: 1 h}", key.replace("PATH", str(private)))
    assert "m.yaml:5: no such" in verdict
    assert {path.name for path in opened} == {"copy1.yaml"}  # The test's own.
    assert private.read_text() == "tree: stand"


def test_the_robot_keeps_its_own_file_scenario_and_code(rover, write):
    leaf = (
        "from drivetree.behaviours import *\nclass Mine(Leaf):\n  def update(self): return Status."
    )
    write("leaves.py", leaf + "RUNNING")
    write("bot.yaml", "version: 1\nextends: create2\n")
    run = rover("version: 1\nrobot: bot.yaml\nmodules: [leaves.py]\ntree: stand\n")
    files = {"leaves.py": b"1 / 0", "bot.yaml": b"version: 1\nextends: cool_robot\n"}
    assert "in place" in run.send_unchecked("tree: stand", "scenario: x\ntree: mine", files=files)
    assert run.engine.mission.robot is run.mission.robot
    assert run.engine.mode == "mine"


def test_damaged_and_oversized_patches_are_refused(rover):
    run = rover(WAITING)
    settings = zstandard.ZstdCompressionParameters(format=zstandard.FORMAT_ZSTD1_MAGICLESS)
    bomb = zstandard.ZstdCompressor(compression_params=settings).compress(bytes(20 * MOST_CHANGED))
    wrong = make_patch({}, {"": WAITING.encode()})
    for patch, why in ((bomb, "the limit is 2 MB"), (b"junk", "fit"), (wrong, "fit")):
        assert why in run.say(*(part.line for part in split_patch("", "12345678", patch)))[-1]
    for line in ("$CRMIS,", "$CRMIS,,12345678,2/1,AA", "$CRMIS,,12345678,1/1000,AA"):
        assert run.say(line)[0].startswith("refused: expected a part")
    assert run.say("$CRMIS,,12345678,1/1,A")[-1].startswith("refused: ")
    assert run.engine.mission is run.mission


def test_ticks_go_on_while_a_real_robot_checks(rover, monkeypatch):
    run, may_end, load = rover(WAITING), threading.Event(), revisions.load_revision
    monkeypatch.setattr(revisions, "load_revision", lambda *a: may_end.wait(30) and load(*a))
    run.engine.revisions.check_in_background()
    assert run.mend("1 h", "2 h").endswith("is being checked")
    assert run.say("$CRCMDSTOP") == ["stopped"]
    assert run.say("$CRMIS,BACK,12345678")[0].endswith("is being checked; send it again")
    may_end.set()
    run.engine.revisions._thread.join()
    assert "runs in place" in run.tick()[0]


def test_a_check_that_keeps_killing_the_robot_is_given_up(rover):
    run = rover(WAITING)
    run.hal.say(run.parts("1 h", "2 h")[0].line)
    run.tick()
    run.engine.revisions.restarts = 2
    run.restart()
    assert (waits(run), "restarted 3 times" in run.events[-1]) == (1, True)


FILES = st.dictionaries(st.text(max_size=5), st.binary(max_size=40), max_size=4)


@given(FILES, FILES)
def test_a_patch_turns_any_files_into_any_others(old, new):
    assert apply_patch(old, make_patch(old, new)) == new


@given(st.sets(st.integers(1, 120), min_size=1, max_size=60))
def test_ranges_name_every_part_that_is_lacking(numbers):
    read = read_ranges(write_ranges(sorted(numbers)))
    assert read == numbers if len(numbers) <= 20 else read >= numbers
