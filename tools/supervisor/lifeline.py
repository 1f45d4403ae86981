"""The memory that a run shares with its supervisor, which can read it after any kind of death."""

import ctypes
import mmap
import os
import signal
import sys
import threading
import time
from enum import IntEnum

from drivetree.tools.supervisor.crashes import CrashHistory, back_off

FROZEN_AFTER = 0.25
"""Seconds without a sign of the supervisor. The motors then stop as soon as in a hang."""
_PR_SET_PDEATHSIG = 1


class Stage(IntEnum):
    """How far a run's process has got."""

    STARTING = 0
    TICKING = 1
    CLOSING = 2
    LEAVING = 3  # It is ending on purpose, so its exit status stands.


class Vitals(ctypes.Structure):
    """The shared fields. The supervisor writes the first, and the run all the others."""

    _fields_ = (
        ("pulse", ctypes.c_double),  # When the supervisor was last awake, by `time.monotonic`.
        ("beats", ctypes.c_uint32),
        ("stage", ctypes.c_uint32),
        ("revision", ctypes.c_char * 16),
        ("node", ctypes.c_char * 4096),
        ("stuck_device", ctypes.c_char * 256),
        ("threads", ctypes.c_char * 8192),  # A line for each device: its thread's id, and its name.
        ("folder", ctypes.c_char * 4096),
        ("error", ctypes.c_char * 200),
    )

    def write(self, field: str, text: str) -> None:
        setattr(self, field, os.fsencode(text)[: getattr(Vitals, field).size])

    def read(self, field: str) -> str:
        return os.fsdecode(getattr(self, field))


class Lifeline:
    """One start of a run, as its supervisor sees it. It is made before the fork."""

    def __init__(self, history: CrashHistory, folder: str) -> None:
        self.vitals = Vitals.from_buffer(mmap.mmap(-1, ctypes.sizeof(Vitals)))
        self.folder = folder
        """Where to resume, if this is a restart."""
        self.last_crash = history.latest()
        self.announce_for = back_off(len(history.crashes)) if history.is_looping() else 0.0
        self._history, self._supervisor = history, os.getpid()
        self.vitals.pulse = time.monotonic()
        self._lock = threading.Lock()

    def tie(self) -> None:
        """Call it in the run's process, which from then on cannot outlive the supervisor."""
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        self._die_if_orphaned()

    def culprits(self, part: str) -> dict[str, str]:
        return self._history.culprits(part, self.vitals.read("revision"))

    def beat(self, stuck_device: str = "") -> None:
        vitals = self.vitals
        vitals.stage = Stage.TICKING
        vitals.write("stuck_device", stuck_device)
        if not stuck_device:
            vitals.beats += 1

    def is_frozen(self) -> bool:
        self._die_if_orphaned()
        return bool(time.monotonic() - self.vitals.pulse > FROZEN_AFTER)

    def enter_revision(self, name: str) -> None:
        self.vitals.write("revision", name)

    def enter_node(self, path: str) -> None:
        self.vitals.write("node", path)

    def enter_device(self, name: str) -> None:
        with self._lock:
            known = self.vitals.read("threads")
            self.vitals.write("threads", f"{known}{threading.get_ident()} {name}\n")

    def begin(self, folder: str) -> None:
        self.vitals.write("folder", folder)

    def wind_up(self) -> None:
        self.vitals.stage = Stage.CLOSING

    def report(self, error: str) -> None:
        """Say what the run is crashing of."""
        self.vitals.write("error", " ".join(error.split()))

    def leave(self) -> None:
        self.vitals.stage = Stage.LEAVING

    def _die_if_orphaned(self) -> None:
        if os.getppid() != self._supervisor:
            os.kill(os.getpid(), signal.SIGKILL)
