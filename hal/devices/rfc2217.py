"""A serial port on a network server that speaks RFC 2217, such as ser2net."""

from serial import rfc2217


class RemotePort(rfc2217.Serial):
    """Mends pyserial's client, which refuses a `write_timeout`, and reads a byte at a time."""

    send_timeout = 1.0
    """In place of `write_timeout`."""

    def open(self) -> None:
        super().open()
        self._socket.settimeout(self.send_timeout)  # type: ignore[attr-defined]

    def read(self, size: int = 1) -> bytes:
        data = super().read(size)
        # With a time-out of 0, pyserial gives only the first of the bytes that are waiting.
        while len(data) < size and self.in_waiting:
            data += super().read(1)
        return data
