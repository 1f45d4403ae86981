"""What the operator has asked for."""

from collections.abc import Callable
from typing import ClassVar

from drivetree.behaviours.components.component import Component, Section
from drivetree.hal.link.mission_orders import MissionOrder
from drivetree.hal.link.protocol import (
    Joystick,
    Keys,
)
from drivetree.world.geometry.plane import Point
from drivetree.world.state.stored import (
    Added,
    State,
)
from drivetree.world.units import Duration

REQUESTS = ("manual", "partial", "unstick", "home", "paused", "goal", "route")
"""What only a tree can act on: six fields of the section, and changes to the route."""


class Operator(Section, Component):
    """The operator's standing orders. The modes' guards act on them; see docs/operator.md."""

    gives = "operator"
    stored: ClassVar = {  # Speeds set by hand never come back.
        **dict.fromkeys(("manual", "partial", "unstick", "home", "paused", "stopped"), bool),
        "heard_at": float,
        "goal": Added(bool),
        "destination": Added(Point),
        "stop_lapsed": Added(bool),
    }

    manual: bool
    """Whether the operator has taken over."""
    partial: bool
    """Whether the operator has asked for partial speed."""
    unstick: bool
    """Whether the operator has asked for the high-centred routine, which clears it when done."""
    home: bool
    """Whether the operator has called the robot home."""
    goal: bool
    """Whether the operator has sent the robot to a point on its map. `go_to_goal` clears it."""
    paused: bool
    """Whether the mission is to wait, while its safety modes still act."""
    stopped: bool
    """Whether the motors are held, whatever the tree asks."""
    stop_lapsed: bool
    """From when silence turns a stop into a pause until the operator resumes."""
    silence: Duration
    """Since the operator's last well-formed line, or since the start if there has been none."""

    def __init__(self) -> None:
        self.manual = self.partial = self.unstick = self.home = self.goal = False
        self.paused = self.stopped = self.stop_lapsed = False
        self.pause_after_stop: float | None = None
        """The mission's: the seconds of silence after which a stop becomes a pause."""
        self.heard_at = self.silence = 0.0
        self.destination = (0.0, 0.0)
        """Where the goal is, while there is one."""
        self.change_parameter: Callable[[str, str], None] | None = None
        """The engine's. It raises `ValueError` to refuse."""
        self.heeded: tuple[str, ...] = REQUESTS
        """Those that this mission's tree acts on. An order for any other is refused."""
        self.recalls: tuple[str, ...] = ()
        """Those that bring it back to work after the mission has ended."""
        self.steering: tuple[Keys | Joystick, ...] = ()
        """The keys and joystick positions that arrived on this tick."""
        self.mission_orders: tuple[MissionOrder, ...] = ()
        """Those of this tick that are for the engine, as they replace the mission."""
        self.wants_joystick = False
        """Set on each tick by a leaf that yields to the joystick, even outside manual."""

    def set_state(self, state: State) -> None:
        super().set_state(state)
        self.fit_to_mission()

    def fit_to_mission(self) -> str:
        """Stop if a mode that the operator holds the robot in has gone. Returns its name."""
        self.goal &= "goal" in self.heeded
        for request in ("paused", "manual"):
            if getattr(self, request) and request not in self.heeded:
                self.stopped = True
                return request
        return ""
