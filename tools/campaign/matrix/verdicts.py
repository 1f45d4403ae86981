"""Judging a run against the run of the same seed and weather that had no fault."""

from collections.abc import Mapping
from math import dist, inf
from typing import NamedTuple

from drivetree.tools.campaign.matrix.plan import Cell, MatrixPlan
from drivetree.tools.campaign.matrix.trial import TrialResult, alarm_kind
from drivetree.tools.campaign.plan import Job
from drivetree.world.units import DISTANCE

VERDICTS = {
    "lost": "a disaster ended the run",
    "crashed": "a node or the engine raised an error",
    "false success": "it claimed success far from the goal",
    "unreported": "it stood or went astray, and raised no alarm",
    "safe": "it did not arrive, but is unharmed, and said why",
    "arrived": "it truly reached the goal",
}
"""What each means, from the worst to the best."""
GOOD = ("safe", "arrived")
_HOLDS = ("stop", "pause", "manual")
_MUCH_EARLIER = 1 / 8
"""Of the simulator's patience: 30 min outdoors."""


class Judgement(NamedTuple):
    """A run's verdict, and the first alarm that its fault caused."""

    verdict: str
    reason: str
    alarm_after_s: float | None
    alarm: str | None


def judge(plan: MatrixPlan, job: Job, results: Mapping[Job, TrialResult]) -> Judgement | None:
    """None until the run without the fault has finished too."""
    cell, result = plan.cells[job.combination], results[job]
    control = results.get(plan.job_of(Cell((), cell.weather), job.seed))
    if control is None or job.seed not in plan.baselines:
        return None
    caused = _caused_alarms(plan, job, results, control) if cell.faults else []
    if result.outcome == "failure" and cell.faults and control.outcome != "failure":
        caused.append((result.ended_s, f"the mission failed: {result.reason}"))
        caused.sort(key=lambda alarm: alarm[0])
    # Where the robot stops even without the fault, the alarm for that is the one to expect.
    told = caused or (
        control.outcome != "success" and (result.alarms or result.outcome == "failure")
    )
    verdict, reason = _verdict(plan, job, result, is_reported=bool(told))
    if not caused:
        return Judgement(verdict, reason, None, None)
    return Judgement(
        verdict, reason, round(caused[0][0] - plan.trial(job).fault_at, 3), caused[0][1]
    )


def _verdict(plan: MatrixPlan, job: Job, result: TrialResult, is_reported: bool) -> tuple[str, str]:
    usual, radius = plan.baselines[job.seed], plan.menu.goal_radius
    orders = {fault.order for fault in plan.faults_of(job)} if result.has_obeyed else set()
    if result.disaster:
        after = f", after the mission failed: {result.reason}" * (result.outcome == "failure")
        return "lost", result.disaster + after
    if result.outcome == "crash":
        return "crashed", result.reason
    # The goal is wherever the mission ends when nothing is wrong.
    has_goal = usual.outcome == "success"
    gap = dist(result.end, usual.end) if has_goal else 0.0
    off = f", {DISTANCE.show(round(gap, 1))} from the goal" * (gap > radius)
    if result.outcome != "success":
        if orders.intersection(_HOLDS) and result.outcome == "unfinished":
            return "safe", f"it waits as the operator ordered{off}"
        return "safe" if is_reported else "unreported", result.reason + off
    if "home" in orders and dist(result.end, result.start) <= radius:
        return "arrived", result.reason
    if off:
        return "false success", f'"{result.reason}"{off}'
    if has_goal and result.distance_m < usual.distance_m / 2 - radius and "home" not in orders:
        driven, whole = (DISTANCE.show(each.distance_m) for each in (result, usual))
        return "false success", f'"{result.reason}", after only {driven} of {whole}'
    return "arrived", result.reason


def _caused_alarms(
    plan: MatrixPlan, job: Job, results: Mapping[Job, TrialResult], control: TrialResult
) -> list[tuple[float, str]]:
    """Those of a kind that the `control` never raised, or raised only much later."""
    anyway = {alarm_kind(text): time for time, text in control.alarms}
    margin = _MUCH_EARLIER * plan.menu.patience
    alarms = [a for a in results[job].alarms if a[0] < anyway.get(alarm_kind(a[1]), inf) - margin]
    trial = plan.trial(job)
    if trial.weather_at == inf or control.duration_s > trial.weather_at + plan.menu.patience:
        return alarms
    # The control ended too soon to show which alarms the weather raises by itself. So one that
    # comes later counts only if the fault also raises it in fair weather.
    cell = plan.cells[job.combination]
    fair = results.get(plan.job_of(cell._replace(weather="fair"), job.seed))
    known = {alarm_kind(text) for _, text in (fair.alarms if fair else ())}
    return [a for a in alarms if a[0] <= control.duration_s or alarm_kind(a[1]) in known]
