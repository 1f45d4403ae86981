import pytest

METRE = 1 / 111_319.49
"""In degrees of longitude, on the equator."""


def at(east, north=0):
    return [round(north * METRE * 1.00674, 9), round(east * METRE, 9)]


def notes(*runs):
    return [each.message for run in runs for each in run.events if each.kind == "note"]


def east_of(run):
    return run.board.pose.position.degrees[1] / METRE


@pytest.fixture
def rig(rig):
    rig.rate = 1
    return rig
