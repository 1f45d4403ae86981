"""One tick: readings, estimates, blackboard, tree, command, limits, HAL."""

from collections import deque
from contextlib import suppress
from typing import NoReturn, Self

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.reflexes.reflexes import Reflexes
from drivetree.hal.interface import STOP, Command, Hal
from drivetree.hal.readings import DeviceHealth, Readings
from drivetree.trees.engine.limits import calibrated, within_limits
from drivetree.trees.engine.mode_log import ModeLog
from drivetree.trees.engine.parameters import Parameters
from drivetree.trees.engine.requests import heeded_requests
from drivetree.trees.engine.tree import NodeError, Tree
from drivetree.trees.loading.mission import Mission
from drivetree.world.control.differential_drive import Axle
from drivetree.world.estimation.odometry import Corrections
from drivetree.world.tuples import build

_RUNNING = Status.RUNNING  # An enum's members are slow to look up.


class Engine:
    """Ticks a mission over a HAL. It has no clock: whoever calls `tick` sets the pace.

    Close it, or use it in a `with` block, to stop the motors and halt whatever is running.
    """

    def __init__(self, mission: Mission, hal: Hal) -> None:
        self.mission = mission
        self.hal = hal
        self.board = Blackboard(
            mission.robot, mission.period, mission.route, mission.variables, mission.geofence
        )
        if mission.saved_map:
            from drivetree.world.mapping.saved_map import grid_from

            self.board.map.grid = grid_from(mission.saved_map)
            self.board.locator.saved = mission.saved_map.occupancy
        self.tree = Tree(mission.tree, self.board)
        self.board.operator.heeded = heeded_requests(mission.tree)
        self.parameters = Parameters(mission, self.tree)
        self.board.operator.change_parameter = self.parameters.change
        self.command = STOP
        """What was last sent to the HAL."""
        self.readings: Readings | None = None
        """What the latest tick was given."""
        self.news: deque[DeviceHealth] = deque()
        """Any thread may add the health of something beside the HAL, for the next readings."""
        self.modes = ModeLog(self.tree, self.board)
        self.reflexes = Reflexes(self.board)
        self._axle = Axle(mission.robot.drive)
        self._corrections = Corrections(**dict(mission.robot.calibration))
        self._is_calibrated = self.board.pose.is_odometry() and self._corrections != Corrections()
        self._is_set_up = False
        self._is_closed = False

    @property
    def mode(self) -> str:
        return self.board.mission.mode

    @property
    def mode_seconds(self) -> dict[str, float]:
        return dict(self.modes.seconds)

    def tick(self) -> Status:
        """Tick once, and return the root's status. If anything raises, the motors are stopped."""
        if self._is_closed:
            raise RuntimeError("this engine is closed")
        board, tree = self.board, self.tree
        try:
            if not self._is_set_up:
                self.hal.send(STOP)
                tree.set_up()
                self._is_set_up = True
            readings = self.hal.read()
            while self.news:
                readings = readings._replace(devices=(*readings.devices, self.news.popleft()))
            self.readings = readings
            board.absorb(readings)
            # Put on its base while it was off, it must not go on with what it was doing elsewhere.
            if board.dock.was_carried and (errors := tree.halt()):
                raise errors[0]
            tree.tick()
            board.cut_short = ()
            self.modes.update()
            status = tree.root.status
            self._send(status)
        except BaseException as error:
            self._abort(error)
        return status

    def close(self) -> None:
        """Stop the motors, halt the running nodes, and release the tree and the HAL."""
        if self._is_closed:
            return
        self._is_closed = True
        try:
            self._stop()
        finally:
            errors = self.tree.halt() + self.tree.close()
            self.hal.close()
        if errors:
            raise errors[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _send(self, status: Status) -> None:
        board = self.board
        try:
            speed, turn_rate = within_limits(board.command, self._axle)
        except (ValueError, TypeError, OverflowError) as error:
            author = board.command.author() or self.modes.active.id
            raise NodeError(str(author), error) from error
        if self.reflexes.contact:
            speed, turn_rate = self.reflexes.slowed(speed, turn_rate)
        is_running, dock = status is _RUNNING, board.command.dock
        if not is_running or board.operator.stopped:
            self.reflexes.idle()
            speed, turn_rate, dock = 0.0, 0.0, False
        elif not self.reflexes.permit(speed, turn_rate):
            speed, turn_rate, dock = 0.0, 0.0, False
        elif self._is_calibrated:
            speed, turn_rate = calibrated(speed, turn_rate, board.robot.drive, self._corrections)
        payload = is_running and board.command.payload
        messages = board.operator.outgoing(board)
        self.command = build(Command, (speed, turn_rate, payload, messages, dock))
        self.hal.send(self.command)

    def _stop(self) -> None:
        self.command = STOP
        self.hal.send(STOP)

    def _abort(self, error: BaseException) -> NoReturn:
        # The first error is the one worth reporting, and it may be the HAL's own.
        with suppress(Exception):
            self._stop()
        culprit = self.tree.culprit(error)
        self.tree.halt(culprit if self._is_set_up else None)
        if culprit is not None and isinstance(error, Exception):
            raise NodeError(str(culprit.id), error) from error
        raise error
