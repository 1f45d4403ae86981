"""Running a mission on a real robot."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from math import degrees
from pathlib import Path
from typing import Any

from drivetree.hal.hardware.devices import HardwareHal, Past
from drivetree.hal.hardware.start import open_robot
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.pacing import Pacer
from drivetree.trees.engine.runner import Observer
from drivetree.trees.loading.checker import needs_of
from drivetree.trees.loading.mission import Mission
from drivetree.trees.runtime.lifecycle import Attendant, Backend, run_mission
from drivetree.trees.storage.checkpoint.keeper import Checkpointer, has_answered_an_order
from drivetree.trees.storage.checkpoint.opening import Opening, opened
from drivetree.world.faults import Where, refuse
from drivetree.world.mapping.occupancy import Occupancy


def run_on_hardware(
    mission: Mission,
    *,
    out: str | Path | None = None,
    observers: Sequence[Observer] = (),
    resume: bool = False,
    warn: Callable[[str], None] = lambda message: None,
    attendant: Attendant | None = None,
) -> dict[str, Any]:
    """Like `simulate`, but on the robot's devices. `InputError` names all that is missing."""
    for node in mission.tree.walk():
        if node.replaces:
            where = next((each.where_of("node") for each in mission.scenario.script), node.where)
            raise refuse(where, f"'{node.path}' is scripted, and a script never runs a real robot")
    with opened(out, mission, seed=None, is_simulated=False, resume=resume, warn=warn) as opening:
        return opening.summary or _run(mission, opening, observers, warn, attendant)


def _run(
    mission: Mission,
    opening: Opening,
    observers: Sequence[Observer],
    warn: Callable[[str], None],
    attendant: Attendant | None,
) -> dict[str, Any]:
    where, past = Where(mission.robot_name), Past() if opening.folder else None
    if opening.checkpoint:
        with opening.restoring():
            past = Past(opening.time, opening.checkpoint["venue"]["operator"])
    lent = {"link"} if attendant else set()
    robot, hal = open_robot(mission.robot, where, set(needs_of(mission.tree)) - lent, past)
    fitted = {n: each for n, each in mission.robot.sensors.items() if n in {*robot.sensors, *lent}}
    robot = robot.model_copy(update={"sensors": fitted})
    with closing(hal):
        if absent := [sensor for sensor in mission.robot.sensors if sensor not in robot.sensors]:
            warn(f"{where}: warning: running without {', '.join(absent)}, which no device gives")
        backend = _Field(hal, mission.period, _EstimatedTrack(robot.is_indoor))
        return run_mission(replace(mission, robot=robot), backend, opening, observers, attendant)


class _EstimatedTrack:
    """Where the robot believes it is. Outdoors, that is nowhere until the first fix."""

    def __init__(self, is_indoor: bool) -> None:
        place = ("x_m", "y_m", "heading_deg") if is_indoor else ("lat", "lon", "bearing_deg")
        self.track_columns: tuple[str, ...] = (*place, "speed_m_s", "battery_percent")
        self.track_spacing = 0.1 if is_indoor else 1.0
        self.distance = 0.0
        self._is_indoor = is_indoor
        self._odometer = 0.0
        self._engine: Engine | None = None

    def follow(self, engine: Engine) -> None:
        odometer = engine.board.pose.odometer
        self.distance += abs(odometer - self._odometer)
        self._engine, self._odometer = engine, odometer

    def carry_on(self, distance: float, engine: Engine) -> None:
        self.distance, self._odometer = distance, engine.board.pose.odometer

    def track_row(self) -> tuple[str, ...]:
        if self._engine is None:
            return ("",) * len(self.track_columns)
        pose, battery = self._engine.board.pose, self._engine.board.power.battery
        if self._is_indoor:
            place, angle = [f"{pose.x:z.4f}", f"{pose.y:z.4f}"], pose.heading
        else:
            position, angle = pose.position, pose.bearing
            place = [f"{each:.8f}" for each in position.degrees] if position else ["", ""]
        return (
            *place,
            "" if angle is None else f"{degrees(angle):z.1f}",
            "" if pose.speed is None else f"{pose.speed:z.3f}",
            "" if battery is None else f"{100 * battery:.1f}",
        )


class _Field(Backend):
    hal: HardwareHal
    track: _EstimatedTrack
    pacer: Pacer

    def __init__(self, hal: HardwareHal, period: float, track: _EstimatedTrack) -> None:
        self.hal, self.track = hal, track
        self.pacer = Pacer(period, hal.clock, hal.sleep)

    def observe(self, engine: Engine) -> None:
        self.track.follow(engine)

    def state(self) -> dict[str, Any]:
        return {
            "distance": self.track.distance,
            "overruns": self.pacer.overruns,
            "operator": self.hal.ack_gate.state() if self.hal.ack_gate else None,
        }

    def restore(self, state: Mapping[str, Any], engine: Engine) -> None:
        self.track.carry_on(float(state["distance"]), engine)
        self.pacer.overruns = int(state["overruns"])

    def keep(self, checkpointer: Checkpointer) -> Observer:
        """An order has acted by now. Only the word that it has waits for the disk."""
        ack_gate = self.hal.ack_gate
        assert ack_gate
        ack_gate.store = checkpointer

        def observe(engine: Engine) -> None:
            must_last = ack_gate.has_new_parts or has_answered_an_order(engine)
            checkpointer(engine, at_once=must_last)
            ack_gate.hold_for(checkpointer.taken if must_last else 0)
            self.hal.pass_answers()

        return observe

    def facts(self, made: Occupancy | None) -> dict[str, Any]:
        return {"hardware": True, "devices": [each._asdict() for each in self.hal.health.values()]}
