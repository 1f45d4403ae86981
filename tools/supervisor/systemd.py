"""Telling systemd how the service is doing, as sd_notify(3) describes."""

import os
import socket
import time
from contextlib import suppress
from math import inf


class ServiceManager:
    """Whatever listens at `NOTIFY_SOCKET`. With none, nothing is sent."""

    def __init__(self) -> None:
        # Taken out of the environment, so that no child process speaks for the service.
        address, timeout, pid = (
            os.environ.pop(name, "") for name in ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID")
        )
        self._address = "\0" + address[1:] if address.startswith("@") else address
        is_watching = timeout.isdecimal() and pid in ("", str(os.getpid()))
        self._interval = min(1.0, int(timeout) / 4e6) if is_watching else inf
        self._pinged_at = time.monotonic()

    def ping(self) -> None:
        """Keep its watchdog from ending the service. Call it as often as you like."""
        if (now := time.monotonic()) - self._pinged_at >= self._interval:
            self._pinged_at = now
            self.notify("WATCHDOG=1")

    def notify(self, *assignments: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.setblocking(False)
                sender.sendto("\n".join(assignments).encode(errors="replace"), self._address)
