"""One run at a time on a motor's port.

A claim is a name in Linux's abstract socket namespace, which every user shares and the kernel
frees when the run ends, however it ends. Nothing listens there. The port itself is not locked, so
the watchdog and `drivetree stop` can open it, and not held, so a replugged adapter keeps its name.
"""

import errno
import os
import socket
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from hashlib import sha256

from drivetree.hal.devices.ports import reached_by
from drivetree.hal.devices.registry import Device
from drivetree.hal.devices.spi.bus import EMULATED
from drivetree.world.faults import refuse


def claim_ports(devices: Iterable[Device]) -> ExitStack:
    """Hold their ports until the result is closed. `InputError` if another run has one."""
    ports = {
        identity: device
        for device in devices
        if (identity := port_identity(getattr(device.settings, "port", None)))
    }
    with ExitStack() as claims:
        for identity, (name, where, *_) in ports.items():
            if not _claim(identity, claims):
                raise refuse(where, f"{name}: another run is driving these motors: end it first")
        return claims.pop_all()


def port_identity(port: object) -> str | None:
    """The same for every name of a port. None for what two drivers cannot share."""
    if not isinstance(port, str) or port == "loop://":
        return None
    port = reached_by(port)
    return port if "://" in port else os.path.realpath(port.removeprefix(EMULATED))


def _claim(identity: str, claims: ExitStack) -> bool:
    if sys.platform == "linux":
        holder = claims.enter_context(socket.socket(socket.AF_UNIX))
        try:
            holder.bind(f"\0drivetree-motors-{sha256(os.fsencode(identity)).hexdigest()}")
        except OSError as error:
            return error.errno != errno.EADDRINUSE
    return True
