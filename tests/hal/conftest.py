import runpy
import sys
import time
from pathlib import Path

import pytest

FAKE_GPIOD = Path(__file__).with_name("fake_gpiod")


class Chip:
    """The test's side of a fake GPIO chip."""

    def __init__(self, path):
        self.path, self._gpiod = path, runpy.run_path(str(FAKE_GPIOD / "gpiod" / "__init__.py"))
        path.mkdir()

    def history(self, line):
        return self._gpiod["history"](self.path, line)

    def levels(self, line):
        return [level for _, level in self.history(line)]

    def drive(self, line, level):
        self._gpiod["drive"](self.path, line, level)

    def holder(self, line):
        return int((self.path / f"{line}.holder").read_text())

    def until(self, line, level):
        """When the line took this level, which it has now."""
        deadline = time.monotonic() + 60
        while self.levels(line)[-1:] != [level]:
            assert time.monotonic() < deadline
            time.sleep(0.005)
        return next(when for when, each in reversed(self.history(line)) if each == level)


@pytest.fixture
def chip(tmp_path, monkeypatch):
    """A GPIO chip, with a fake gpiod in this process and in those that it starts."""
    monkeypatch.syspath_prepend(FAKE_GPIOD)
    monkeypatch.setenv("PYTHONPATH", str(FAKE_GPIOD))
    for name in ("gpiod", "gpiod.line"):
        monkeypatch.setitem(sys.modules, name, None)  # So that it is forgotten afterwards.
        del sys.modules[name]
    return Chip(tmp_path / "gpiochip0")
