"""A pseudo-terminal that behaves like the device's end of a serial cable."""

import os
import select
import sys
import tty
from contextlib import ExitStack, suppress
from pathlib import Path

_MOST_READ = 4096


class PseudoTerminal:
    """An emulated device's port. It never waits: as on a wire, bytes that nobody takes are lost.

    Clients open `path`, a link that outlasts the pseudo-terminal as a udev name does an adapter.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._master: int | None = None
        self._held = ExitStack()
        self.plug()

    def plug(self) -> None:
        if self._master is not None:
            return
        self._master, client = os.openpty()
        self._held.callback(os.close, self._master)
        tty.setraw(client)
        os.set_blocking(self._master, False)
        self.path.symlink_to(self._own_name(os.ttyname(client)))
        self._held.callback(self.path.unlink, missing_ok=True)
        os.close(client)  # So that a hang-up tells when no client has it open.

    def unplug(self) -> None:
        self._held.close()
        self._master = None

    def read(self) -> bytes:
        if self._master is not None:
            with suppress(OSError):  # Nothing has come, or there is no client.
                return os.read(self._master, _MOST_READ)
        return b""

    def write(self, data: bytes) -> None:
        if data and self._master is not None and _has_client(self._master):
            with suppress(OSError):
                os.write(self._master, data)

    def _own_name(self, terminal: str) -> str:
        """A name that dies with this process, where the system has one.

        After a kill, the next terminal gets the same number, and a client would write to that.
        """
        if sys.platform != "linux":
            return terminal
        handle = os.open(terminal, os.O_PATH)  # This does not count as a client.
        self._held.callback(os.close, handle)
        return f"/proc/{os.getpid()}/fd/{handle}"


def _has_client(master: int) -> bool:
    poll = select.poll()
    poll.register(master, select.POLLHUP)
    return not poll.poll(0)
