import random
import re

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.world.faults import InputError

PLATEAU = """
rate: 1 Hz
modules: [polar.py]
route: [[-89.9, 0], [-89.8, 0]]
params: {gale: 20 m/s}
variables: {laps: 0}
tree:
  selector:
    - use: high_wind
      with: {above: $gale}
    - use: waypoints_partial
      when: power.battery < 50 %
      until: power.battery > 70 %
    - retry: {attempts: 2, do: [{use: waypoints_full}, {set: {laps: vars.laps + 1}}]}
"""
HIGH_WIND = """
params: {above: 20 m/s, calm: 15 m/s}
tree:
  when: {test: wind.speed > $above, for: 10 s}
  until: {test: wind.speed < $calm, for: 10 min}
  forever:
    - face_wind: {offset: 45 deg}
    - rest: {duration: 30 min}
    - drive: {distance: 2.4 m}
"""
POLAR = """
from drivetree.behaviours import param
from drivetree.behaviours.leaves import basic
from drivetree.world.units import Angle

class FaceWind(basic.Succeed):
    offset: Angle = param()

class Rest(basic.Wait):
    pass
"""


@pytest.fixture(autouse=True)
def polar_leaves(write):
    write("polar.py", POLAR)


def test_a_gale_parks_the_rover(rig, mission, write):
    write("modes/high_wind.yaml", HIGH_WIND)
    run = rig.mission(mission(PLATEAU))
    run.hal.set(wind_speed=25.0)
    run.advance(seconds=120)
    assert run.mode == "high_wind"
    assert run.hal.command.is_stop


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_mission_loads_however_an_editor_saved_it(write, encoding, newline):
    text = "version: 1\nrobot: cool_robot\ntree:\n- report: café\n- turn: 180°\n"
    path = write("mission.yaml", text.replace("\n", newline).encode(encoding))
    report, turn = load_mission(path).tree.children
    assert (report.params["message"], turn.where.line) == ("café", 5)
    assert turn.params["angle"] == pytest.approx(3.14159265)


@pytest.mark.parametrize("word", ["no", "1e3", "010", "1:30"])
def test_yamls_surprises_stay_text(leaves, word):
    text = f"params: {{word: {word}}}\ntree: [{{report: {word}}}, {{report: $word}}]"
    assert [leaf["message"] for leaf in leaves(text)] == [word, word]


@pytest.mark.parametrize(("word", "number"), [("1e3", 1000), ("010", 10)])
def test_numbers_mean_what_they_say(mission, word, number):
    text = f"variables: {{n: {word}, flag: no}}\ntree: {{retry: {{attempts: {word}, do: fail}}}}"
    loaded = load_mission(mission(text))
    assert loaded.variables == {"n": number, "flag": False}
    assert loaded.tree.params["attempts"] == number


@pytest.mark.slow
def test_mutated_missions_load_or_are_refused_with_a_place(mission, write):
    chance = random.Random(1)
    words = re.findall(r"[\w$.]+", PLATEAU + HIGH_WIND)
    words += ["", "[]", "{}", "~", '""', "[a]", "{a: }", "[[]]", "$", "1e999", "x" * 300, '"\\0"']
    words += ["modules", "subtrees", "default", "one_of", "name", "mode", "robot", "scenario"]
    refusals = []
    for _ in range(90):
        texts = [PLATEAU, HIGH_WIND]
        for _ in range(chance.randint(1, 2)):
            text = texts[which := chance.randrange(2)]
            pattern = chance.choice([r"[\w$.]+", r"(?<=: ).+", r"\w+(?=:)"])
            start, end = chance.choice(list(re.finditer(pattern, text))).span()
            texts[which] = text[:start] + chance.choice(words) + text[end:]
        write("modes/high_wind.yaml", texts[1])
        try:
            load_mission(mission(texts[0]))
        except InputError as error:
            refusals.append(error.faults)
    assert len(refusals) > 60
    assert all(refusals)
    assert [fault for faults in refusals for fault in faults if not fault.where.line] == []
