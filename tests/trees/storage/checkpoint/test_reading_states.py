"""Saved states that are damaged, do not fit, or are old."""

import json
from copy import deepcopy
from pathlib import Path

import pytest

from drivetree.hal.fake import FakeHal
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.state import restore
from drivetree.world.geometry.geodesy import LatLon


def _spots(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 1)):
            yield (*path, key)
            yield from _spots(value[key], (*path, key))


@pytest.mark.parametrize("name", ["square", "redock", "mascoma"])
@pytest.mark.slow
def test_any_ill_typed_value_is_refused(start, name):
    run = start(name)
    run.run(ticks=100)
    state = run.saved()
    for *way, last in _spots(state):
        damaged = holder = deepcopy(state)
        for key in way:
            holder = holder[key]
        holder[last] = [[[None]]]
        with pytest.raises(ValueError, match=r"^the saved state [^\n]*$"):
            restore(Engine(run.mission, FakeHal(run.mission.robot, 0.1, LatLon(0, 0))), damaged)


@pytest.mark.parametrize(
    ("part", "change", "words"),
    [
        (None, {"version": 2}, "newer drivetree"),
        ("map", {"rows": 3}, "map: a layer does not hold 3 by"),
        ("locator", {"covariance": ""}, "locator: the mean and covariance"),
        ("vars", {"values": {"stuck": 3}}, "'stuck' is a number"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(start, part, change, words):
    run = start("explore")
    run.run(ticks=3)
    state = run.saved()
    (state[part] if part else state).update(change)
    with pytest.raises(ValueError, match=words):
        restore(Engine(run.mission, run.world), state)


@pytest.mark.parametrize(
    ("name", "part", "change", "words"),
    [
        ("mascoma", "route", {"reached": 9}, "route: it has reached 9 of 5"),
        ("mascoma", "payload", {"waypoints_measured": 2}, "2 waypoints measured, of 0 reached"),
        ("star", "nodes", {"progress": {"path": {"place": 40}}}, "was at step 41"),
    ],
)
def test_progress_beyond_the_end_is_refused(start, name, part, change, words):
    run = start(name)
    run.run(ticks=3)
    state = run.saved()
    state[part].update(change)
    with pytest.raises(ValueError, match=words):
        restore(Engine(run.mission, run.world), state)


@pytest.mark.parametrize("name", ["explore", "mascoma", "square"])
def test_states_of_version_1_are_still_read(start, name):
    """These files stand for what is on robots in the field: never write them afresh."""
    state = json.loads((Path(__file__).parent / "states" / f"{name}-1.json").read_text())
    run = start(name)
    restore(run.engine, state)
    again = run.saved()
    for part in again.keys() & state.keys() - {"pose", "map"}:  # These two are encoded afresh.
        assert _holds(again[part], state[part]), part
    assert again["pose"]["odometer"] == state["pose"]["odometer"]


def _holds(new, old):
    if isinstance(old, dict):
        return all(_holds(new[key], value) for key, value in old.items())
    return new == old
