"""One run with faults in it, simulated for no longer than it takes to see how it ends."""

import re
from collections.abc import Sequence
from math import dist, floor, inf
from typing import NamedTuple

from py_trees.common import Status

from drivetree.hal.sim.registry import simulator_of
from drivetree.hal.sim.simulator import Simulator
from drivetree.tools.campaign.findings import kind_of
from drivetree.tools.campaign.worker import LONGEST_REASON, unpacked, until_cancelled
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.runner import Ending, Observer
from drivetree.trees.loading.mission import Mission
from drivetree.trees.loading.world_changes import WorldChanges
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.geometry.plane import Point

TIME_TO_ALARM = 1800.0
"""A run that has said nothing is given at least this long after its fault."""
_MOST_ALARMS, _LONGEST_ALARM = 50, 300
_LOOKS, _SETTLINGS = 1000, 4
"""How often in the span of its patience a trial looks at the robot's place, and at its battery."""
_STEADY_CHARGE = 0.005
_RUNNING = Status.RUNNING


class Trial(NamedTuple):
    """What is done to one run, and when it may be called off. By default, nothing and never."""

    events: tuple[str, ...] = ()
    """In YAML, as `drivetree run --event` takes them."""
    fault_at: float = 0.0
    weather_at: float = inf
    quiet_at: float = 0.0
    """When the last fault has begun, and any foul weather has died away."""
    patience: float = inf
    """How long the robot must have stayed in one place to be called off."""
    furthest: float = inf
    """The metres after which it has gone astray."""
    time_limit: float | None = None
    afterwards: float | None = None
    """Set if a robot whose mission has ended is to look after itself until all is quiet."""


class TrialResult(NamedTuple):
    """What happened in a run. It is judged later, against the run without the fault."""

    outcome: str
    """`success`, `failure` by the mission's own verdict, `unfinished` or `crash`."""
    reason: str
    duration_s: float = 0.0
    distance_m: float = 0.0
    lowest_battery_percent: float | None = None
    disaster: str | None = None
    start: Point = (0.0, 0.0)
    end: Point = (0.0, 0.0)
    moved_until_s: float = 0.0
    longest_stand_s: float = 0.0
    alarms: tuple[tuple[float, str], ...] = ()
    """The first of each kind since the fault, with its time."""
    has_obeyed: bool = False
    """Whether it accepted an order after the fault."""
    called_off_s: float | None = None
    ended_s: float = 0.0
    """When the mission ended. Its afterwards may have gone on."""


def alarm_kind(text: str) -> str:
    """What two alarms share if they differ only in their numbers."""
    return re.sub(r"\d+", "#", kind_of(text))


def run_trial(packed: bytes, settings: str, seed: int, build: str, trial: Trial) -> TrialResult:
    """A worker's task."""
    with unpacked(packed, settings, build) as mission:
        return simulate_trial(mission, seed, Trial(*trial), [until_cancelled()])


def simulate_trial(
    mission: Mission, seed: int, trial: Trial, observers: Sequence[Observer] = ()
) -> TrialResult:
    mission = WorldChanges(trial.events, True, trial.time_limit, trial.afterwards).applied_to(
        mission
    )
    watch = _Watch(mission, trial)
    try:
        summary = simulate(mission, seed=seed, observers=[watch.observe, *observers])
        world, ending = watch.world, summary.get("afterwards", summary)
        outcome, reason = ending["outcome"] if watch.end else "unfinished", ending["reason"]
        if world is None or "traceback" in summary:
            outcome, reason = "crash", summary["reason"]
        if world is None:
            return TrialResult(outcome, reason[:LONGEST_REASON])
        # A mission that gives up, and has no afterwards, leaves its robot out in the weather.
        if outcome == "failure" and ending is summary:
            while world.time < trial.quiet_at and not world.disaster:
                world.read()
    except (Exception, SystemExit) as error:
        return TrialResult("crash", f"{type(error).__name__}: {error}"[:LONGEST_REASON])
    return TrialResult(
        outcome,
        reason[:LONGEST_REASON],
        summary["duration_s"],
        summary["distance_m"],
        round(100 * world.battery.lowest, 1),
        world.disaster,
        watch.start,
        watch.end or _place_in(world),
        round(watch.moved_at, 3),
        round(watch.longest_stand, 3),
        tuple(watch.alarms.values()),
        watch.has_obeyed,
        watch.called_off_at,
        ending.get("since_s", summary["duration_s"]),
    )


def _place_in(world: Simulator) -> Point:
    return round(world.body.x, 3), round(world.body.y, 3)


class _Watch:
    """Collects the alarms, and calls the run off once nothing more will come of it."""

    def __init__(self, mission: Mission, trial: Trial) -> None:
        self.world: Simulator | None = None
        self.start = self._place = (0.0, 0.0)
        self.alarms: dict[str, tuple[float, str]] = {}
        self.has_obeyed = False
        self.moved_at = self.longest_stand = 0.0
        self.called_off_at: float | None = None
        self.end: Point | None = None
        """Where the robot was when its mission ended."""
        self._trial, self._menu = trial, simulator_of(mission.scenario).fault_menu
        self._next_look = self._next_settling = 0.0
        self._charge = inf

    def observe(self, engine: Engine) -> Ending | None:
        board = engine.board
        if (board.mission.ended or engine.tree.root.status is not _RUNNING) and not self.end:
            assert isinstance(engine.hal, Simulator)
            self.end = _place_in(engine.hal)
        if board.events and board.time >= self._trial.fault_at:
            for time, kind, text in board.events:
                if kind == "alarm" and len(self.alarms) < _MOST_ALARMS:
                    self.alarms.setdefault(
                        alarm_kind(text), (round(time, 3), text[:_LONGEST_ALARM])
                    )
                self.has_obeyed |= text.startswith("operator: ") and "refused" not in text
        if board.time < self._next_look or not (why := self._look(engine)):
            return None
        self.called_off_at = floor(board.time * 1000) / 1000
        return Ending("failure", why)

    def _look(self, engine: Engine) -> str:
        """Why the run need not go on, if so."""
        world, trial, now = engine.hal, self._trial, engine.board.time
        assert isinstance(world, Simulator)
        self._next_look, place = now + self._menu.patience / _LOOKS, (world.body.x, world.body.y)
        if self.world is None:
            self.world, self.start, self._place = world, place, place
        if dist(place, self._place) > self._menu.goal_radius:
            self.longest_stand = max(self.longest_stand, now - self.moved_at)
            self._place, self.moved_at = place, now
        if self.end and trial.afterwards and now >= trial.quiet_at:
            return "the weather has passed"
        if now < max(self._next_settling, trial.quiet_at):
            return ""
        # A battery that is filling may yet let it drive on, and one that is draining may go flat.
        is_steady = abs(world.battery.charge - self._charge) < _STEADY_CHARGE
        self._charge = world.battery.charge
        self._next_settling = now + self._menu.patience / _SETTLINGS
        if not (self.alarms or self.has_obeyed) and now < trial.fault_at + TIME_TO_ALARM:
            return ""
        if is_steady and now - self.moved_at >= trial.patience:
            return "it stays in one place"
        return "it has gone astray" if world.distance > trial.furthest else ""
