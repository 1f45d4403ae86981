"""Opening a serial port by its name, or by any of pyserial's URLs."""

from typing import Any
from urllib.parse import urlsplit

_NETWORK, _WRAPPERS = ("socket", "rfc2217"), ("spy", "alt")


def serial_port(
    name: str, baud: int, write_timeout: float, timeout: float = 0, **options: Any
) -> Any:
    """As pyserial's `serial_for_url`. By default, a read gives what has come and never waits."""
    import serial

    if not name.lower().startswith("rfc2217://"):
        return serial.serial_for_url(
            name, baud, timeout=timeout, write_timeout=write_timeout, **options
        )
    from drivetree.hal.devices.rfc2217 import RemotePort

    is_opened = not options.pop("do_not_open", False)
    port = RemotePort(None, baud, timeout=timeout, **options)
    port.port, port.send_timeout = name, write_timeout
    if is_opened:
        port.open()
    return port


def is_write_timeout(error: BaseException) -> bool:
    import serial

    return isinstance(error, serial.SerialTimeoutException)


def reached_by(name: str) -> str:
    """What a URL reaches: a device's path, or a server's address without any options."""
    try:
        url = urlsplit(name)
    except ValueError:
        return name
    if url.scheme in _WRAPPERS:
        return url.netloc + url.path
    return f"socket://{url.netloc.lower()}" if url.scheme in _NETWORK else name
