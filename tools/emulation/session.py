"""Serving in real time until a signal comes, with cables pulled and replaced from the keyboard."""

import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread

from drivetree.tools.emulation.server import EmulationServer
from drivetree.tools.emulation.track import TrueTrackWriter
from drivetree.trees.engine.runner import StopSignals
from drivetree.world.faults import unknown

WORLD_PERIOD = 0.02
_NAP = 0.005
_LONGEST_LINE = 200


def serve(
    server: EmulationServer,
    track: TrueTrackWriter | None,
    signals: StopSignals,
    say: Callable[[str], None],
) -> None:
    """A disaster does not end it: a stranded robot's devices still talk."""
    typed: SimpleQueue[str] = SimpleQueue()
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # Or reading would suspend a background job.
    Thread(target=_listen, args=(typed,), daemon=True).start()
    start, disaster = time.monotonic(), None
    while not signals.pending:
        now = time.monotonic() - start
        server.serve(now)
        if track:
            track.update(now)
        if not typed.empty():
            say(_obey(typed.get(), server))
        if server.world.disaster != disaster:
            disaster = server.world.disaster
            say(f"disaster: {disaster}")
        time.sleep(_NAP)


def _listen(typed: SimpleQueue[str]) -> None:
    """Unbuffered, because a thread that waits in `sys.stdin` spoils Python's exit."""
    with suppress(OSError), os.fdopen(0, "rb", buffering=0, closefd=False) as keyboard:
        while line := keyboard.readline(_LONGEST_LINE):
            if line.strip():
                typed.put(line.decode(errors="replace"))
            time.sleep(_NAP)


def _obey(line: str, server: EmulationServer) -> str:
    match line.split():
        case ["plug" | "unplug", name] if name not in server.ports:
            return unknown("device", name, server.ports)
        case ["unplug", name]:
            server.ports[name].unplug()
            return f"{name} is unplugged"
        case ["plug", name]:
            server.ports[name].plug()
            return f"{name} is plugged in"
    return "type 'unplug DEVICE' or 'plug DEVICE', or end with Ctrl-C"
