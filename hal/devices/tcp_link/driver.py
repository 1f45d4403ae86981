"""The driver of the operator's link over TCP."""

import socket
from contextlib import suppress
from typing import Annotated

from pydantic import Field

from drivetree.hal.devices.driver import Driver
from drivetree.hal.interface import Command
from drivetree.hal.link.endpoint import BUSY, LinkEndpoint, LinkSettings
from drivetree.hal.link.protocol import LONGEST_LINE
from drivetree.hal.readings import LinkSample
from drivetree.hal.robot import Robot
from drivetree.world.units import Duration

_GRACE = 3.0  # Seconds for which a new client keeps the link without sending a valid order.
_MOST_READ = 4096


class TcpLinkSettings(LinkSettings):
    """The operator's link over a network."""

    host: str = "127.0.0.1"
    """The address to listen on. Set `key_file` before choosing one that others can reach."""
    port: Annotated[int, Field(ge=0, le=65535)] = 7005
    """The TCP port."""
    silence: Annotated[Duration, Field(gt=0)] = 30.0
    """After this long without a valid order, the link is down and another client may connect."""


class TcpLinkDriver(Driver[TcpLinkSettings]):
    """A TCP server for one operator at a time."""

    settings_model = TcpLinkSettings
    provides = ("link",)

    def __init__(self, settings: TcpLinkSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self.endpoint = LinkEndpoint(settings)
        self.port = settings.port  # The system chooses one if the setting is 0.
        self._listener: socket.socket | None = None
        self._peer: socket.socket | None = None
        self._connected_at = 0.0
        self._unsent = b""

    def obey(self, command: Command, now: float) -> None:
        self.endpoint.post(command, now)

    def open(self, now: float) -> None:
        family = socket.AF_INET6 if ":" in self.settings.host else socket.AF_INET
        self._listener = socket.create_server((self.settings.host, self.port), family=family)
        self._listener.setblocking(False)
        self.port = self._listener.getsockname()[1]

    def step(self, now: float) -> None:
        if self._peer is not None:
            try:
                self._read(self._peer, now)
                self._write(self._peer, now)
            except OSError:
                self._hang_up()
        if self._listener is not None:
            with suppress(BlockingIOError, ConnectionError):
                self._accept(self._listener.accept()[0], now)
        self.publish(LinkSample(now, self._is_heard(now)))

    def close(self) -> None:
        self._hang_up()
        listener, self._listener = self._listener, None
        if listener is not None:
            listener.close()

    def _is_heard(self, now: float) -> bool:
        heard_at = self.endpoint.heard_at
        is_recent = heard_at >= self._connected_at and now - heard_at < self.settings.silence
        return self._peer is not None and is_recent

    def _accept(self, client: socket.socket, now: float) -> None:
        client.setblocking(False)
        if self._peer is not None and (self._is_heard(now) or now - self._connected_at < _GRACE):
            with client, suppress(OSError):
                client.send(f"{BUSY}\r\n".encode())
            return
        self._hang_up()
        self._peer, self._connected_at = client, now
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Keep the send buffer small: it is lost with the peer, and alarms cannot overtake it.
        client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)

    def _read(self, peer: socket.socket, now: float) -> None:
        with suppress(BlockingIOError):
            if not (data := peer.recv(_MOST_READ)):
                raise ConnectionResetError
            self.orders.extend(self.endpoint.receive(data, now))

    def _write(self, peer: socket.socket, now: float) -> None:
        if not self._unsent:
            if self._is_heard(now):
                lines = self.endpoint.take(now, LONGEST_LINE + 1)
            else:
                # The client may be dead or a stranger, so keep the queue for the operator.
                lines = self.endpoint.take_control_lines()
            self._unsent = lines.replace(b"\r", b"\r\n")
        if self._unsent:
            with suppress(BlockingIOError):
                self._unsent = self._unsent[peer.send(self._unsent) :]
            if not self._unsent:
                self.endpoint.confirm_sent()

    def _hang_up(self) -> None:
        peer, self._peer, self._unsent = self._peer, None, b""
        self.endpoint.requeue()
        self.endpoint.reset()
        if peer is not None:
            peer.close()
