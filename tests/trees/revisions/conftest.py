import json
from contextlib import ExitStack
from itertools import count

import pytest

from drivetree.hal import FakeHal
from drivetree.hal.link.mission_orders import split_patch
from drivetree.trees import Engine, load_mission
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.loading.revision import own_files
from drivetree.trees.loading.sending import pack_mission
from drivetree.world.files.patches import digest_of, make_patch


class Rover:
    """A mission on the fake HAL, with a base that sends it changed copies."""

    def __init__(self, write, stack, text, unattended=False, **options):
        self._unattended = unattended
        self._write, self._stack, self._copies, self._options = write, stack, count(), options
        self.text, self.events = text, []
        self.path = write("m.yaml", text)
        self._start()

    def _start(self, state=None):
        self.mission = mission = load_mission(self.path, **self._options)
        self.hal = FakeHal(mission.robot, mission.period, mission.start_position)
        engine = Engine(mission, self.hal, unattended=self._unattended)
        self.engine = self._stack.enter_context(engine)
        self.board = self.engine.board
        if state:
            restore(self.engine, state)
            self.hal.time = state["time"]
        self.tick()

    def restart(self):
        self._start(json.loads(json.dumps(capture(self.engine))))

    def tick(self, ticks=1):
        """Returns the replies."""
        replies = []
        for _ in range(ticks):
            self.status = self.engine.tick()
            self.events += [event.message for event in self.board.events]
            replies += [text for kind, text in self.engine.command.messages if kind == "reply"]
        return replies

    def say(self, *lines):
        for line in lines:
            self.hal.say(line)
        return self.tick(2)

    def changed(self, *changes):
        text = self.text
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return self._write(f"copy{next(self._copies)}.yaml", text)

    def parts(self, *changes, **how):
        return pack_mission(str(self.changed(*changes)), self.mission, **how)[0]

    def mend(self, *changes):
        """Returns the verdict."""
        return self.say(*(part.line for part in self.parts(*changes)))[-1]

    def send_unchecked(self, *changes, files=None):
        """As a base would that checked nothing."""
        old = own_files(self.mission)
        new = old | {"": self.changed(*changes).read_bytes()} | (files or {})
        parts = split_patch(digest_of(old), digest_of(new), make_patch(old, new))
        return self.say(*(part.line for part in parts))[-1]


@pytest.fixture
def rover(write):
    with ExitStack() as stack:
        yield lambda text, **options: Rover(write, stack, text, **options)
