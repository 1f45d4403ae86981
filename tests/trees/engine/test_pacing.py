import pytest

from drivetree.trees.engine.pacing import Pacer


def pace(works, oversleep=0.0):
    """When each tick starts at 100 Hz, given how long each takes; and the overruns."""
    now, starts = [500.0], []

    def sleep(seconds):
        now[0] += seconds + oversleep

    pacer = Pacer(0.01, lambda: now[0], sleep)
    for work in works:
        pacer.wait()
        starts.append(now[0] - 500)
        now[0] += work
    return starts, pacer.overruns


def test_lateness_does_not_add_up():
    starts, overruns = pace([0.004] * 10_001, oversleep=0.001)
    assert (starts[-1], overruns) == (pytest.approx(100.001), 0)


@pytest.mark.parametrize(
    ("long_tick", "expected"), [(0.052, [0, 0.052, 0.06, 0.07]), (0.058, [0, 0.06, 0.07, 0.08])]
)
def test_an_overrun_is_counted_and_not_made_up(long_tick, expected):
    assert pace([long_tick, 0, 0, 0]) == (pytest.approx(expected), 1)
