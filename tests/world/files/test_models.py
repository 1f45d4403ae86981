from pathlib import Path
from typing import Annotated, Literal

import pytest
from pydantic import Field

from drivetree.world.faults import InputError, Where
from drivetree.world.files.documents import parse_yaml
from drivetree.world.files.models import FileModel, FilePath, Model, load_model, locate, validate
from drivetree.world.units import Duration


class Part(Model):
    wait: Annotated[Duration, Field(gt=0)] = 3.0


class Settings(Model):
    counts: tuple[int, ...] = ()
    lit: bool = True
    gain: float = 1.0
    steering: Literal["track", "cycle"] = "track"
    parts: dict[Literal["gps", "wind"], Part] = Field(default_factory=dict)
    either: Part | str = ""


class Plan(FileModel):
    route: FilePath


def read(text):
    return validate(Settings, parse_yaml(text, "f"), Where("f", 1), noun="parameter")


def test_declared_types_read_the_text():
    found = read("counts: [010, 1e3]\nlit: off\neither: no\nparts:\n  gps:")
    assert (found.counts, found.lit, found.either) == ((10, 1000), False, "no")
    assert found.parts["gps"].wait == 3.0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gian: 1", "unknown parameter 'gian'; did you mean 'gain'?"),
        ("gain: inf", "gain: expected a finite number, not 'inf'"),
        ("lit:", "lit: expected yes or no, not an empty value"),
        ("counts: [1e3, 1.5]", "counts[1]: expected a whole number, not '1.5'"),
        ("steering: cycel", "steering: unknown value 'cycel'; did you mean 'cycle'?"),
        ("parts: {gsp: }", "unknown parameter 'gsp' in parts; did you mean 'gps'?"),
        ("parts: {gps: {wait: 0 s}}", "parts.gps.wait: must be more than 0 s"),
        ("either: {wiat: 1 s}", "unknown parameter 'wiat' in either; did you mean 'wait'?"),
    ],
)
def test_messages(text, message):
    with pytest.raises(InputError) as caught:
        read(f"\n{text}")
    assert str(caught.value) == f"f:2: {message}"


@pytest.mark.parametrize(
    ("text", "causes"),
    [
        ("", ["'version: 1'", "missing key 'route'"]),
        ("version: 2\nnovelty: 1", ["newer than this release"]),
        ("version: 1\nrout: a\nversion: 1", ["did you mean 'route'", "duplicate"]),
    ],
)
def test_all_faults_at_once_and_no_echoes(write, text, causes):
    with pytest.raises(InputError) as caught:
        load_model(Plan, write("plan.yaml", text))
    for fault, cause in zip(caught.value.faults, causes, strict=True):
        assert cause in fault.message


def test_paths_are_relative_to_their_file(write):
    path = write("site/plan.yaml", "version: 1\nroute: routes\\a.csv")
    assert load_model(Plan, path).route == path.parent / "routes" / "a.csv"


def test_locate(write, monkeypatch):
    shipped, own = write("shipped/rover.yaml", ""), write("site/own.yaml", "")
    in_file = Where(str(own), 3)
    assert locate("own.yaml", in_file, shipped.parent, "robot") == own
    assert locate("rover", in_file, shipped.parent, "robot") == shipped
    with pytest.raises(InputError, match="unknown robot 'rovr'; did you mean 'rover'"):
        locate("rovr", in_file, shipped.parent, "robot")
    monkeypatch.chdir(own.parent)
    assert locate("own.yaml", Where("--robot"), shipped.parent, "robot") == Path("own.yaml")
