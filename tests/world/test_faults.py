import pickle

import pytest

from drivetree.world.faults import Faults, InputError, Where, quote, refuse, unknown


def test_faults_are_reported_once_each_by_file_then_line():
    faults = Faults()
    faults.raise_any()
    faults.add(Where("b.yaml", 9), "late")
    faults.add(Where("--set"), "whole")
    for _ in range(2):
        with faults.caught():
            raise refuse(Where("b.yaml", 2), "early")
    with pytest.raises(InputError) as caught:
        faults.raise_any()
    assert str(caught.value) == "b.yaml:2: early\nb.yaml:9: late\n--set: whole"


def test_other_errors_are_not_swallowed():
    with pytest.raises(KeyError), Faults().caught():
        raise KeyError


def test_an_error_survives_the_trip_from_a_worker_process():
    error = refuse(Where("a.yaml", 1), "bad")
    assert pickle.loads(pickle.dumps(error)).faults == error.faults


def test_unknown_names_get_a_suggestion_or_a_short_list():
    assert unknown("node", "WIAT", ["wait"]) == "unknown node 'WIAT'; did you mean 'wait'?"
    assert unknown("node", "x", ["b", "a"]) == "unknown node 'x'; choose from a, b"
    assert unknown("node", "x", map(str, range(13))) == "unknown node 'x'"


def test_quoted_values_are_short_and_printable():
    assert quote("a\x1b\n") == r"'a\x1b\n'"
    assert quote("x" * 500) == f"'{'x' * 57}...'"
