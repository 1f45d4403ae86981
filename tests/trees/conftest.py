import json

import pytest

from drivetree.trees.engine.state import capture, restore


@pytest.fixture
def carry_on():
    """Have a fresh run of the rig go on from another's checkpoint, and from its time."""

    def carry_on(run, fresh):
        restore(fresh.engine, json.loads(json.dumps(capture(run.engine), allow_nan=False)))
        fresh.hal.time, fresh.hal._reads = run.hal.time, run.hal._reads

    return carry_on
