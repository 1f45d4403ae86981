from functools import cache
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from drivetree.tools.views.schema import file_schema
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.loading.nodes.catalogue import Catalogue
from drivetree.world.faults import InputError, Where

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
SHIPPED = {
    "mission": "trees/missions",
    "subtree": "trees/modes",
    "robot": "hal/robots",
    "scenario": "hal/scenarios",
}
HEAD = "version: 1\nrobot: cool_robot\nparams: {pause: 1 s, act: stand}\nvariables: {n: 0}\ntree: "
RIGHT = [
    *("stand", "$act", "{stand: }", "{wait: $pause}", "{wait: 0}", "{report: 42}"),
    "{wait: {duration: 2min, resume: yes}}",
    "[{set: {n: vars.n + 1}}, {condition: gps.valid}]",
    "{retry: {attempts: 2, do: [fail]}}",
    "{invert: {wait: 1 s}, name: x, when: {test: gps.valid, for: $pause}}",
    "{recovery: [fail, succeed]}",
]
WRONG = [
    *("wiat", "wait", "[]", "{wait: 10}", "{wait: 10 m}", "{wait: {duraton: 1 s}}"),
    *("{stand: 1 s}", "{stand: , fail: }", "{when: gps.valid}", "{stand: , with: {}}"),
    *("{retry: {attempts: 0, do: fail}}", "{timeout: [stand]}", "{recovery: [fail]}"),
    "{stand: , when: {test: gps.valid, fro: 1 s}}",
]


@cache
def validator(kind):
    return Draft202012Validator(file_schema(kind, Catalogue()))


@pytest.mark.parametrize("kind", SHIPPED)
def test_shipped_files_are_valid_until_a_key_is_misspelt(kind):
    Draft202012Validator.check_schema(validator(kind).schema)
    files = list((ROOT / SHIPPED[kind]).glob("*.yaml"))
    assert files
    for file in files:
        document = yaml.safe_load(file.read_bytes())
        validator(kind).validate(document)
        assert not validator(kind).is_valid(document | {"verison": 1})


@pytest.mark.parametrize("tree", RIGHT)
def test_what_the_loader_takes_is_valid(tree, write):
    load_mission(write("m.yaml", HEAD + tree))
    validator("mission").validate(yaml.safe_load(HEAD + tree))


@pytest.mark.parametrize("tree", WRONG)
def test_typical_mistakes_are_refused_by_both(tree, write):
    with pytest.raises(InputError):
        load_mission(write("m.yaml", HEAD + tree))
    assert not validator("mission").is_valid(yaml.safe_load(HEAD + tree))


def test_stock_behaviours_have_a_schema():
    catalogue = Catalogue()
    catalogue.add_module("py_trees.behaviours", Where("test"))
    stock = Draft202012Validator(file_schema("subtree", catalogue))
    assert stock.is_valid(
        {"tree": {"tick_counter": {"duration": 3, "completion_status": "SUCCESS"}}}
    )
    assert not stock.is_valid({"tree": {"tick_counter": {"duration": 3}}})
