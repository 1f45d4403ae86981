"""Leaves that change how a path is driven. Each takes effect at once, without a stop."""

from drivetree.behaviours import Leaf, Status, param
from drivetree.world.control.paths.pace import Pace
from drivetree.world.units import Acceleration, Distance, Speed, TurnAcceleration, TurnRate


class SetPace(Leaf):
    """Set the speeds and accelerations of paths. What is not given stays. SUCCESS at once.

    Example: `set_pace: {speed: 0.3 m/s, size: 10 cm}`
    """

    can_fail = False
    speed: Speed | None = param(None, above=0, doc="At first 0.2 m/s.")
    acceleration: Acceleration | None = param(None, above=0, doc="At first 0.1 m/s2.")
    turn_rate: TurnRate | None = param(None, above=0, doc="On the spot. At first 1 rad/s.")
    turn_acceleration: TurnAcceleration | None = param(None, above=0, doc="At first 0.5 rad/s2.")
    size: Distance | None = param(
        None, at_least=0.02, doc="The size constant: smaller turns sharper. At first 0.2 m."
    )

    def update(self) -> Status:
        tracker = self.board.path.tracker
        given = {name: value for name in Pace._fields if (value := getattr(self, name))}
        tracker.pace = tracker.pace._replace(**given)
        return Status.SUCCESS


class HaltPath(Leaf):
    """Make the running path element brake, and wait for `resume_path`. SUCCESS at once.

    Example: `{halt_path: {}, when: power.battery < 10 %}`
    """

    can_fail = False

    def update(self) -> Status:
        self.board.path.tracker.is_halted = True
        return Status.SUCCESS


class ResumePath(Leaf):
    """Undo `halt_path`: the same element goes on, at the same pace. SUCCESS at once.

    Example: `resume_path`
    """

    can_fail = False

    def update(self) -> Status:
        self.board.path.tracker.is_halted = False
        return Status.SUCCESS


class ResetOdometer(Leaf):
    """Set `path.odometer` to zero. SUCCESS at once.

    Example: `reset_odometer`
    """

    can_fail = False

    def update(self) -> Status:
        self.board.path.reset_odometer()
        return Status.SUCCESS
