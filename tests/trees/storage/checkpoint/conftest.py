import json
from random import Random

import pytest
from py_trees.common import Status

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator


class Flaky:
    """A mission over one live simulator, whose engine can be replaced at any tick."""

    def __init__(self, name, seed=0, **options):
        self.mission = load_mission(name, **options)
        self.world = make_simulator(self.mission, seed)
        self.engine = Engine(self.mission, self.world)
        self.events, self.restarts, self.orders = [], 0, ()
        read = self.world.read
        self.world.read = lambda: self._with_orders(read())

    def _with_orders(self, readings):
        orders, self.orders = self.orders, ()
        return readings._replace(orders=orders) if orders else readings

    @property
    def board(self):
        return self.engine.board

    def saved(self):
        return json.loads(json.dumps(capture(self.engine), allow_nan=False))

    def restart(self):
        state = self.saved()
        assert not state["nodes"]["unsaved"]
        self.engine = Engine(self.mission, self.world)
        restore(self.engine, state)
        self.restarts += 1

    def run(self, until=lambda: False, *, every=0, seed=0, ticks=100_000):
        random, status = Random(seed), Status.RUNNING
        for _ in range(ticks):
            status = self.engine.tick()
            self.events += self.board.events
            if status is not Status.RUNNING or until():
                break
            if every and random.random() < 1 / every:
                self.restart()
        assert not self.world.disaster
        return status

    def said(self, start):
        return [event.message for event in self.events if event.message.startswith(start)]


@pytest.fixture
def start():
    return Flaky
