"""Running a mission on a real robot."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from math import degrees
from pathlib import Path
from typing import Any, ClassVar

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.pose import Pose
from drivetree.hal.hardware.devices import HardwareHal, Past
from drivetree.hal.hardware.start import open_robot
from drivetree.hal.hardware.supervision import Supervision
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.pacing import Pacer
from drivetree.trees.engine.runner import Observer
from drivetree.trees.loading.checks.checker import needs_of
from drivetree.trees.loading.mission import Mission
from drivetree.trees.runtime.lifecycle import Attendant, Backend, run_mission
from drivetree.trees.runtime.recovery import CrashRecovery
from drivetree.trees.storage.checkpoint.checkpointer import Checkpointer, has_answered_an_order
from drivetree.trees.storage.checkpoint.resume import RunStart, open_run
from drivetree.world.faults import Where, refuse
from drivetree.world.mapping.occupancy import Occupancy
from drivetree.world.state.stored import Count, Size, State, save


def run_on_hardware(
    mission: Mission,
    *,
    out: str | Path | None = None,
    observers: Sequence[Observer] = (),
    resume: bool = False,
    warn: Callable[[str], None] = lambda message: None,
    attendant: Attendant | None = None,
    supervision: Supervision | None = None,
) -> dict[str, Any]:
    """Like `simulate`, but on the robot's devices. `InputError` names all that is missing.

    It restarts nothing itself. After an exception the summary has `crashed`, and `resume` goes on.
    """
    for node in mission.tree.walk():
        if node.replaces:
            where = next((each.where_of("node") for each in mission.scenario.script), node.where)
            raise refuse(where, f"'{node.path}' is scripted, and a script never runs a real robot")
    with open_run(out, mission, seed=None, is_simulated=False, resume=resume, warn=warn) as start:
        return start.summary or _run(mission, start, observers, warn, attendant, supervision)


def _run(
    mission: Mission,
    start: RunStart,
    observers: Sequence[Observer],
    warn: Callable[[str], None],
    attendant: Attendant | None,
    supervision: Supervision | None,
) -> dict[str, Any]:
    where = Where(mission.robot_name)
    past = Past(has_begun=start.has_begun) if start.folder else None
    if start.checkpoint:
        with start.restoring():
            past = Past(start.time, start.checkpoint["venue"]["operator"], has_begun=True)
    lent = {"link"} if attendant else set()
    needs = needs_of(mission.with_afterwards().tree, mission.robot) - lent
    robot, hal = open_robot(mission.robot, where, needs, past, supervision)
    robot = mission.robot.with_sensors({*robot.sensors, *lent})
    with closing(hal):
        if absent := [sensor for sensor in mission.robot.sensors if sensor not in robot.sensors]:
            warn(f"{where}: warning: running without {', '.join(absent)}, which no device gives")
        if supervision:
            supervision.begin(str(start.folder))
        recovery = CrashRecovery(hal, supervision, start.crash)
        backend = HardwareBackend(hal, mission.period, _TRACKS[robot.frame](), recovery)
        return run_mission(replace(mission, robot=robot), backend, start, observers, attendant)


class EstimatedTrack(ABC):
    """Where the robot believes it is, as the rows of track.csv."""

    track_columns: tuple[str, ...]
    track_spacing: float

    def __init__(self) -> None:
        self.distance = self._odometer = 0.0
        self._board: Blackboard | None = None

    def begin(self, board: Blackboard) -> None:
        self._board, self._odometer = board, board.pose.odometer

    def follow(self, pose: Pose) -> None:
        self.distance += abs(pose.odometer - self._odometer)
        self._odometer = pose.odometer

    def track_row(self) -> tuple[str, ...]:
        assert self._board
        pose, battery = self._board.pose, self._board.power.battery
        *place, angle = self._place(pose)
        return (
            *place,
            "" if angle is None else f"{degrees(angle):z.1f}",
            "" if pose.speed is None else f"{pose.speed:z.3f}",
            "" if battery is None else f"{100 * battery:.1f}",
        )

    @abstractmethod
    def _place(self, pose: Pose) -> tuple[str, str, float | None]:
        """The first two columns, and the angle for the third."""


class _EarthTrack(EstimatedTrack):
    """In latitude and longitude, which are empty until the first fix."""

    track_columns = ("lat", "lon", "bearing_deg", "speed_m_s", "battery_percent")
    track_spacing = 1.0

    def _place(self, pose: Pose) -> tuple[str, str, float | None]:
        lat, lon = [f"{each:.8f}" for each in pose.position.degrees] if pose.position else ["", ""]
        return lat, lon, pose.bearing


class _MapTrack(EstimatedTrack):
    """In metres on the floor's map."""

    track_columns = ("x_m", "y_m", "heading_deg", "speed_m_s", "battery_percent")
    track_spacing = 0.1

    def _place(self, pose: Pose) -> tuple[str, str, float | None]:
        return f"{pose.x:z.4f}", f"{pose.y:z.4f}", pose.heading


_TRACKS: dict[str, Callable[[], EstimatedTrack]] = {"earth": _EarthTrack, "map": _MapTrack}


class HardwareBackend(Backend):
    """A real robot's devices behind the HAL."""

    hal: HardwareHal
    track: EstimatedTrack
    pacer: Pacer
    # The HAL has taken up `operator` already, before its links were opened.
    stored: ClassVar = {"distance": Size, "overruns": Count, "operator": Any}

    def __init__(
        self, hal: HardwareHal, period: float, track: EstimatedTrack, recovery: CrashRecovery
    ) -> None:
        self.hal, self.track, self._recovery = hal, track, recovery
        self.epoch = hal.computer_epoch()
        self.pacer = Pacer(period, hal.clock, hal.sleep)

    def begin(self, engine: Engine) -> None:
        self.track.begin(engine.board)
        self._revisions = engine.revisions
        self._recovery.begin(engine)
        engine.revisions.check_in_background()
        # A swap builds a tree, tells each of these, and then ticks. Each takes about as long.
        engine.on_new_tree[:] = [self.hal.prolong_tick, *engine.on_new_tree, self.hal.prolong_tick]

    def observe(self, engine: Engine) -> None:
        self.track.follow(engine.board.pose)

    def get_state(self) -> State:
        links = self.hal.ack_gate and save(self.hal.ack_gate)
        return {"distance": self.track.distance, "overruns": self.overruns, "operator": links}

    def set_state(self, state: State) -> None:
        self.track.distance, self.overruns = state["distance"], state["overruns"]

    def keep(self, checkpointer: Checkpointer) -> Observer:
        """An order has acted by now. Only the word that it has waits for the disk."""
        ack_gate = self.hal.ack_gate
        assert ack_gate
        ack_gate.store = checkpointer
        self._revisions.may_check = lambda: checkpointer.settled > 0

        def observe(engine: Engine) -> None:
            must_last = ack_gate.has_new_parts or has_answered_an_order(engine)
            # Or else a restart would send an instrument its line again, or call it lost.
            has_lines = engine.command.lines or (engine.readings and engine.readings.receipts)
            checkpointer(engine, at_once=must_last or bool(has_lines))
            ack_gate.hold_for(checkpointer.taken if must_last else 0)
            self.hal.pass_answers()

        return observe

    def facts(self, made: Occupancy | None) -> dict[str, Any]:
        return {"hardware": True, "devices": [each._asdict() for each in self.hal.health.values()]}
