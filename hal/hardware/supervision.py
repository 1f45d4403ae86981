"""What a run on hardware needs of the process that restarts it after a crash or a hang."""

from typing import Literal, Protocol

Part = Literal["node", "device", "revision"]
"""What a crash can be blamed on. A node goes by its path, and the others by their names."""


class Supervision(Protocol):
    """The run's end of its line to the supervisor."""

    last_crash: str
    """What ended the run before this one, in words. Empty if nothing did."""
    announce_for: float
    """In a crash loop, the seconds for which the alarm may delay the first tick."""

    def culprits(self, part: Part) -> dict[str, str]:
        """Those that have brought the run down again and again, each with the reason."""

    def beat(self, stuck_device: str = "") -> None:
        """Show that the tick has not hung. A device that holds up the motors counts as a hang."""

    def is_frozen(self) -> bool:
        """Whether the supervisor has been suspended, and so the run must be too."""

    def enter_revision(self, name: str) -> None:
        """Name the sent mission whose tree runs, or none. Only its own crashes count against it."""

    def enter_node(self, path: str) -> None:
        """Name the node whose code is about to run, or none."""

    def enter_device(self, name: str) -> None:
        """Name the device that the calling thread works."""

    def begin(self, folder: str) -> None:
        """The run has passed its checks, and can be resumed from this folder."""

    def wind_up(self) -> None:
        """No more beats will come, as the run is closing its devices and files."""
