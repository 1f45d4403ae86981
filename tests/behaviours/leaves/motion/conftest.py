from textwrap import dedent, indent
from typing import NamedTuple

import pytest
from py_trees.common import Status

from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator


class Sample(NamedTuple):
    """The true body, and the turn rate of its wheels."""

    x: float
    y: float
    heading: float
    speed: float
    turn_rate: float
    time: float


class Trial:
    """A run on the simulated Create, with its true track."""

    def __init__(self, mission):
        world, self.track, self.events = make_simulator(mission, 0), [], []
        with Engine(mission, world) as engine:
            self.board, self.status, body = engine.board, Status.RUNNING, world.body
            while self.status is Status.RUNNING:
                assert self.board.time < 200
                self.status = engine.tick()
                self.events += self.board.events
                left, right = body.left.speed, body.right.speed
                motion = mission.robot.drive.motion(left, right)
                self.track.append(Sample(body.x, body.y, body.heading, *motion, self.board.time))
        self.end = self.track[-1]
        self.succeeded = self.status is Status.SUCCESS

    def between(self, start, end):
        return [each for each in self.track if start <= each.time <= end]


@pytest.fixture(params=[10, 100], ids="{}Hz".format)
def both_rates(request):
    return request.param


@pytest.fixture
def trial(write):
    """Run a tree written in YAML, with the simulator's errors off."""

    def trial(tree, rate=10):
        head = f"version: 1\nrobot: create1\nscenario: open_floor_exact\nrate: {rate} Hz\ntree:\n"
        return Trial(load_mission(write("m.yaml", head + indent(dedent(tree), "  "))))

    return trial


@pytest.fixture
def follow(trial, both_rates):
    """Run a path of these elements to its success, at 10 Hz and at 100 Hz."""

    def follow(*elements):
        run = trial("path:\n" + "".join(f"  - {each}\n" for each in elements), both_rates)
        assert run.succeeded, run.events
        return run

    return follow
