"""What the server shows: a run or a replay."""

from abc import ABC, abstractmethod
from typing import Any

from drivetree.tools.console.content.capture import Capture
from drivetree.tools.console.messages import PageMessage


class Source(ABC):
    """Passes captures from the tick's thread to the server's. Neither waits for the other."""

    def __init__(self, **facts: Any) -> None:
        self.facts = facts
        """What it adds to the `hello` message."""
        self.latest: Capture | None = None
        self.is_wanted = False
        """Set by the server, when somebody is ready for a newer capture."""
        self.is_static = False
        """Whether the latest capture is up to date without being asked for."""

    @abstractmethod
    def receive(self, viewer: object, message: PageMessage) -> None:
        """Must not block. `ValueError` says why the message is refused."""

    def disconnect(self, viewer: object) -> None:  # noqa: B027 (optional to override)
        """This page has closed."""
