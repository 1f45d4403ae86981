"""One tick: readings, estimates, blackboard, tree, command, limits, HAL."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, Self

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.command import PAYLOAD, STILL
from drivetree.hal.channels.channel import Hold
from drivetree.hal.interface import Command, Hal
from drivetree.hal.readings import DeviceHealth, Readings
from drivetree.trees.engine.afterwards import Afterwards, heeded_requests
from drivetree.trees.engine.containment import Containment
from drivetree.trees.engine.limits import SteeringLimit, apply_calibration, clamp_velocity
from drivetree.trees.engine.mode_log import ModeLog
from drivetree.trees.engine.parameters import Parameters
from drivetree.trees.engine.revisions import Revisions
from drivetree.trees.engine.tree import NodeError, Tree
from drivetree.trees.engine.workers import Workers
from drivetree.trees.loading.mission import Mission
from drivetree.world.control.differential_drive import CachedLimits
from drivetree.world.tuples import build

_RUNNING = Status.RUNNING  # An enum's members are slow to look up.


class Engine:
    """Ticks a mission over a HAL. It has no clock: whoever calls `tick` sets the pace.

    Close it, or use it in a `with` block, to stop the motors and halt whatever is running.
    `unattended` is for a real robot: it goes on after a node's error, and to its `afterwards`.
    """

    def __init__(self, mission: Mission, hal: Hal, *, unattended: bool = False) -> None:
        self.stays_on = unattended or bool(mission.scenario.afterwards)
        """Whether a mission's `afterwards` is run."""
        self._is_unattended = unattended
        self.hal = hal
        self.board = board = Blackboard(
            mission.robot,
            mission.period,
            mission.route,
            mission.variables,
            mission.geofence,
            mission.saved_map,
            mission.navigation,
            getattr(hal, "is_physical", False),
            mission.routes,
        )
        board.is_unattended = unattended
        self._workers = Workers(board.jobs, getattr(hal, "timing", "real"))
        self._build_tree(mission)
        board.operator.change_parameter = lambda name, value: self.parameters.change(name, value)
        self.revisions = Revisions(self)
        self.on_new_tree: list[Callable[[], None]] = []
        """Called when another mission's tree has been built, before it is set up."""
        self.command = self._safe = mission.robot.safe_command()
        """What was last sent to the HAL."""
        self.readings: Readings | None = None
        """What the latest tick was given."""
        self.news: deque[DeviceHealth] = deque()
        """Any thread may add the health of something beside the HAL, for the next readings."""
        self._axle = CachedLimits(mission.robot.drive)
        self._steering = SteeringLimit(board) if mission.robot.drive.min_turn_radius else None
        self._is_set_up = False
        self._is_closed = False

    @property
    def mode(self) -> str:
        return self.board.mission.mode

    @property
    def mode_seconds(self) -> dict[str, float]:
        return dict(self.board.mission.mode_seconds)

    def tick(self) -> Status:
        """Tick once, and return the root's status. If anything raises, the motors are stopped."""
        if self._is_closed:
            raise RuntimeError("this engine is closed")
        board, tree, jobs = self.board, self.tree, self.board.jobs
        try:
            if not self._is_set_up:
                self.prepare_tree()
            readings = self.hal.read()
            while self.news:
                readings = readings._replace(devices=(*readings.devices, self.news.popleft()))
            if self.revisions.has_lines:
                readings = self.revisions.add_lines(readings)
            if self._workers.running:
                readings = self._workers.add_results(readings)
            self.readings, jobs.results = readings, readings.results
            board.absorb(readings)
            if board.operator.mission_orders:
                self.revisions.obey()
                tree = self.tree
            if board.must_halt_tree:
                board.must_halt_tree, board.cut_short = False, ()
                if errors := tree.halt():
                    raise errors[0]
            if self.containment:
                self.containment.tick(readings.devices)
            else:
                tree.tick()
            if self._afterwards:
                self._afterwards.update()
            board.cut_short, board.mission.ticks = (), tree.count
            self.modes.update()
            status = tree.root.status
            self._send(status)
            if jobs.started or jobs.cancelled:
                self._workers.dispatch(board.time)
        except BaseException as error:
            self._abort(error)
        return status

    def prepare_tree(self) -> None:
        """Send a stop, and set the nodes up. The first tick does this."""
        self._stop()
        if self.containment:
            self.containment.set_up(tuple(self.news))
        else:
            self.tree.set_up()
        self._is_set_up = True

    def replace_tree(self, mission: Mission) -> None:
        """Build this mission's tree, with no progress, in place of one that has been closed."""
        self.board.progress.clear()
        # Whoever changes a mission from afar must be able to change it again, however it ends.
        self._build_tree(mission, stands_by=True)
        for notify in self.on_new_tree:
            notify()

    def close(self) -> None:
        """Stop the motors, halt the running nodes, and release the tree and the HAL."""
        if self._is_closed:
            return
        self._is_closed = True
        try:
            self._stop()
        finally:
            errors = self.tree.halt()
            self._workers.close()
            errors += self.tree.close()
            self.hal.close()
        if errors:
            raise errors[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _build_tree(self, mission: Mission, *, stands_by: bool = False) -> None:
        board, has_phases = self.board, self.stays_on and (stands_by or mission.afterwards)
        mission = mission.with_afterwards(stands_by=stands_by) if has_phases else mission
        self.tree = tree = Tree(mission.tree, board)
        self.mission = mission
        board.operator.heeded = heeded_requests(mission.tree)
        board.operator.pause_after_stop = mission.pause_after_stop
        board.mission.deadline, board.mission.time_zone = mission.deadline, mission.time_zone
        board.mission.places = dict(mission.places)
        if "waypoint" in board.components:
            board.waypoint._is_text = {name: kind is str for name, kind in mission.columns.items()}
        self.parameters = Parameters(mission, tree, board)
        self.modes = ModeLog(tree, board)
        self.containment = Containment(tree, board) if self._is_unattended else None
        self._afterwards = Afterwards(tree, board) if has_phases else None

    def _send(self, status: Status) -> None:
        board = self.board
        requests, reflex, is_stopped = board.requests, board.reflex, board.operator.stopped
        speed, turn_rate, dock, wheels = requests.motion
        try:
            speed, turn_rate = clamp_velocity(speed, turn_rate, self._axle)
        except (ValueError, TypeError, OverflowError) as error:
            raise NodeError(str(requests.author() or self.modes.active.id), error) from error
        if reflex.contact or wheels or abs(speed) > reflex.ceiling:
            share = reflex.safe_share(speed, turn_rate)
            if wheels:
                share = reflex.safe_share(max(map(abs, wheels)), 0.0)
                wheels = tuple(each * share for each in wheels)
            speed, turn_rate = speed * share, turn_rate * share
        if self._steering:
            turn_rate = self._steering.apply(speed, turn_rate)
        is_running = status is _RUNNING
        is_held = is_stopped
        if board.operator.stop_lapsed and not is_stopped:
            # Wherever the tree has its paused mode, nothing but a safety mode ends a stop.
            is_stopped, is_held = True, requests.author() not in self.tree.stand_ins.safety_paths
        if not is_running or is_held:
            reflex.idle()
            speed, turn_rate, dock, wheels = STILL
        elif not reflex.permit(speed, turn_rate, dock, wheels):
            speed, turn_rate, dock, wheels = STILL
        elif (corrections := board.pose.corrections) and not wheels:
            speed, turn_rate = apply_calibration(speed, turn_rate, board.robot.drive, corrections)
        payload, outputs = False, self._safe.outputs
        if is_running and requests.values:
            payload = requests.values.get(PAYLOAD, False)
            holds: dict[Hold, bool] = {"stop": is_stopped, "reflex": reflex.is_triggered()}
            outputs = requests.outputs({hold for hold, applies in holds.items() if applies})
        instruments, lines = requests.instruments, None
        if instruments.lines:
            lines = instruments.release(is_powered=payload, is_last=not is_running)
        messages = board.telemetry.compose()
        command = build(Command, (speed, turn_rate, payload, messages, dock))
        if outputs:
            command.outputs = outputs
        if lines:
            command.lines = lines
        if wheels:
            command.wheels = wheels
        self.command, board.sent = command, (speed, turn_rate)
        self.hal.send(command)

    def _stop(self) -> None:
        """Stop the motors, and make every output safe, until the next tick."""
        self.command, self.board.sent = self._safe, (0.0, 0.0)
        self.hal.send(self._safe)

    def _abort(self, error: BaseException) -> NoReturn:
        # The first error is the one worth reporting, and it may be the HAL's own.
        with suppress(Exception):
            self._stop()
        culprit = self.tree.culprit(error)
        self.tree.halt(culprit if self._is_set_up else None)
        self._workers.dispatch(self.board.time)
        if culprit is not None and isinstance(error, Exception):
            raise NodeError(str(culprit.id), error) from error
        raise error
