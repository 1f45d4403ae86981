"""The manual's files load, and its Python runs.

The examples of engine.md, paths.md and testing.md are run beside the tests of their subjects.
"""

import re
import runpy
import shutil
from pathlib import Path

import pytest
import yaml
from PIL import Image

from drivetree.hal.robot_file import load_robot
from drivetree.hal.sim.indoor.scenario import SHIPPED_FLOORS
from drivetree.hal.sim.reading import read_scenario
from drivetree.trees import load_mission, simulate

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
MISSION = {"version": 1, "robot": "cool_robot", "route": [[43.0, -72.0], [43.01, -72.0]]}


def blocks(page, language=r"\w+"):
    text = (ROOT / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def completed(text):
    """The kind of file that an example is, or is a part of, and the whole of that file."""
    example = yaml.safe_load(text)
    if isinstance(example, list):
        return "mission", yaml.safe_dump(MISSION | {"tree": {"selector": example}})
    keys = set(example or ())
    if "version" in keys and "tree" in keys:
        return ("mission", text) if "robot" in keys else (None, text)
    if "version" in keys:
        is_robot = keys & {"drive", "extends"} and "errors" not in keys
        return "robot" if is_robot else "scenario", text
    if keys == {"devices"}:
        return "robot", f"version: 1\nextends: cool_robot\n{text}"
    if keys & {"use", "selector"}:
        return "mission", yaml.safe_dump(MISSION | {"tree": example})
    if "tree" in keys and not text.startswith("# modes/"):
        return "mission", yaml.safe_dump(MISSION | example)
    return None, text


EXAMPLES = [
    pytest.param(page, *completed(text), id=f"{page.stem}-{number}")
    for page in PAGES
    for number, text in enumerate(blocks(page, "yaml"), 1)
    if completed(text)[0]
]


@pytest.fixture
def readers_files(tmp_path, write, monkeypatch):
    """Write the files that a page gives by name, and those that it supposes the reader has."""

    def of(page):
        monkeypatch.chdir(tmp_path)
        write("lake.csv", "lat,lon\n43,-72\n43.01,-72")
        for key in ("link.key", "operator.key"):
            write(key, "0123456789abcdef" * 2)
        Image.new("L", (200, 200), "white").save("plan.png")
        shutil.copytree(SHIPPED_FLOORS, "first")
        shutil.copy("first/flat.yaml", "first/map.yaml")
        for block in blocks(page):
            if name := re.match(r"# (\w[\w/]*\.(?:yaml|py|csv))\n", block):
                write(name[1], block)

    return of


def test_the_examples_are_found():
    kinds = [example.values[1] for example in EXAMPLES]
    assert min(map(kinds.count, ("mission", "robot", "scenario"))) >= 4


@pytest.mark.parametrize(("page", "kind", "text"), EXAMPLES)
def test_an_example_loads(page, kind, text, readers_files, write):
    readers_files(page)
    load = {"mission": load_mission, "robot": load_robot}.get(kind)
    file = write("example.yaml", text)
    assert load(file) if load else read_scenario(file, None)


def test_the_leaf_of_ones_own_runs(readers_files, write):
    readers_files("docs/missions.md")
    mission = "version: 1\nrobot: cool_robot\nmodules: [leaves.py]\ntree: {take_sample: 25 cm}"
    simulate(load_mission(write("sample.yaml", mission)), out=Path("out"))
    assert "sampled at 0.25 m" in Path("out/events.csv").read_text()


def test_a_recording_is_read_and_replayed(tmp_path, write, monkeypatch, capsys):
    simulate(load_mission("mascoma"), out=tmp_path / "lake")
    for page, folder, shown in [
        ("docs/recording.md", "lake", "reached waypoint 4 of 4"),
        ("docs/replay.md", ".", "follow_route"),
    ]:
        monkeypatch.chdir(tmp_path / folder)
        runpy.run_path(str(write("example.py", blocks(page, "python")[0])))
        assert shown in capsys.readouterr().out
