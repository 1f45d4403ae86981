"""Where the robot went, by mode, over its route and bounds or over its map."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from drivetree.tools.pages import keys
from drivetree.tools.pages.markup import Html, tag
from drivetree.tools.pages.plan import ScaleDrawing, arrow
from drivetree.tools.pages.shell import note
from drivetree.tools.pages.thinning import Numbers
from drivetree.tools.report.ground import Projection
from drivetree.tools.report.run import RunData
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Mask, Occupancy, bounding_box

_WAYPOINT = tag("circle", r=4, class_="waypoint")
_START = tag("path", d="M-4-6L7 0L-4 6z", class_="end")
_END = tag("circle", r=8, class_="scale")
_POLE = tag("path", d="M-9 0h18M0-9v18", class_="route")
_POINTS = 12_000
_MOST_FENCE = 4.0
"""A fence that is larger than so many tracks is left partly or wholly out of view."""


def track_map(run: RunData) -> Html:
    places = run.track.places
    is_known = run.track.is_placed
    if not is_known.any():
        return note("There is no track: the robot never knew its position.")
    if run.track.is_indoor:
        points, extras = places, []
        plan, legend = _floor(points[is_known], run.made_map)
        about = "x is to the right and y is up."
    else:
        ground = Projection(places[is_known])
        points = ground.points(places)
        plan, legend = _geofence(points[is_known], run, ground)
        extras = [arrow("grid N" if ground.is_polar else "N")]
        first, last = (_position(each) for each in places[is_known][[0, -1]])
        about = f"From {first} to {last}, on a gnomonic chart."
    legend = _modes(plan, run, points, is_known) + legend
    legend += _alarms(plan, run, points[is_known], run.track.time[is_known])
    start, end = points[is_known][[0, -1]]
    plan.put(start, _START)
    plan.put(end, _END)
    legend += [keys.key("start", _START), keys.key("end", _END)]
    whose = {True: "The robot's own estimate. ", False: "The true track. ", None: ""}
    about = whose[run.is_hardware] + about
    drawn = plan.drawn(f"Map of the track. {about}", *extras, classes="busy" * run.track.is_indoor)
    return tag("figure", drawn, keys.legend(legend), note(about))


def _floor(track: Numbers, made: Occupancy | None) -> tuple[ScaleDrawing, list[Html]]:
    if made is None:
        return ScaleDrawing(track, least=1.0, margin=0.15), []
    rows, columns = bounding_box(made.cells != UNKNOWN)
    box = [
        made.to_map(c, r) for c in (columns.start, columns.stop) for r in (rows.start, rows.stop)
    ]
    plan = ScaleDrawing(np.vstack([track, box]), least=1.0, margin=0.07)
    plan.cells(made, made.cells == FREE, "floor")
    plan.cells(made, made.cells == OCCUPIED, "wall")
    mapped = {"mapped floor": "floor", "mapped obstacle or cliff": "wall"}
    return plan, [keys.key(label, keys.patch(kind)) for label, kind in mapped.items()]


def _geofence(track: Numbers, run: RunData, ground: Projection) -> tuple[ScaleDrawing, list[Html]]:
    def charted(line: Sequence[LatLon]) -> Numbers:
        return ground.points(np.degrees(np.array(line).reshape(-1, 2)))

    route = charted(run.plans.route)
    fences, keep_outs = (
        [charted((*ring, ring[0])) for each in group for ring in (each.ring, *each.holes)]
        for group in (run.plans.fences, run.plans.keep_outs)
    )
    shown = np.vstack([track, route])
    fenced = np.vstack([shown, *fences])
    is_near = np.ptp(fenced, axis=0).max() <= _MOST_FENCE * np.ptp(shown, axis=0).max()
    plan, legend = ScaleDrawing(fenced if is_near else shown, least=10.0, margin=0.15), []
    if keep_outs:
        plan.lines(keep_outs, "keep-out")
        legend.append(keys.key("keep out", keys.patch("keep-out")))
    if fences:
        plan.lines(fences, "fence")
        legend.append(keys.key("fence", keys.stroke("fence")))
    if len(route):
        plan.lines([route], "route")
        legend.append(keys.key("route and waypoints", keys.stroke("route"), _WAYPOINT))
    if ground.is_polar:
        name = "South Pole" if ground.centre.lat < 0 else "North Pole"
        label = tag("text", name, y=22, text_anchor="middle")
        plan.put(ground.points(ground.pole)[0], _POLE, label)
    # The first of several points is the start, and the waypoints are numbered after it.
    for number, point in list(enumerate(route, len(route) == 1))[len(route) > 1 :]:
        if plan.has_room(point, "waypoint", 40):
            plan.put(point, _WAYPOINT, tag("text", str(number), x=9, y=-8, class_="name"))
    return plan, legend


def _modes(plan: ScaleDrawing, run: RunData, points: Numbers, is_known: Mask) -> list[Html]:
    """A mode's shape marks where it took over, since one that stands still draws no line."""
    lines = defaultdict(list)
    for mode, rows in run.track.stretches():
        if len(line := points[rows][is_known[rows]]):
            lines[mode].append(line)
    for mode, group in lines.items():
        plan.lines(group, f"track {keys.look(mode).classes}", _POINTS // len(lines))
    # The modes take turns to claim room, the rarest first.
    starts = {mode: (line[0] for line in lines[mode]) for mode in lines}
    while starts:
        for mode in sorted(starts, key=lambda mode: len(lines[mode])):
            start = next((each for each in starts[mode] if plan.has_room(each, "mode", 90)), None)
            if start is None:
                del starts[mode]
            else:
                plan.put(start, keys.mark(keys.look(mode)))
    return [keys.series_key(run.track.modes[mode], keys.look(mode)) for mode in lines]


def _alarms(plan: ScaleDrawing, run: RunData, points: Numbers, time: Numbers) -> list[Html]:
    sign = keys.mark(keys.ALARM)
    raised = tag("g", tag("path", d="M0 0v9", class_="route"), sign, transform="translate(0 -14)")
    for alarm in run.alarms:
        point = points[max(0, int(time.searchsorted(alarm.time, side="right")) - 1)]
        if plan.has_room(point, "alarm", 60):
            plan.put(point, raised)
    return [keys.key("alarm", sign)] if run.alarms else []


def _position(place: Numbers) -> str:
    lat, lon = place.tolist()
    return f"{abs(lat):.5f}° {'NS'[lat < 0]}, {abs(lon):.5f}° {'EW'[lon < 0]}"
