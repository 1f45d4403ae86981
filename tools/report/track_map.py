"""Where the robot went, by mode, over its route and bounds or over its map."""

from collections import defaultdict

import numpy as np

from drivetree.tools.pages import keys
from drivetree.tools.pages.decimation import Numbers
from drivetree.tools.pages.markup import Html, tag
from drivetree.tools.pages.scale_drawing import ScaleDrawing, arrow
from drivetree.tools.pages.shell import note
from drivetree.tools.positions.surfaces import Surface
from drivetree.tools.report.run_data import RunData
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Mask, Occupancy, bounding_box

_WAYPOINT = tag("circle", r=4, class_="waypoint")
_START = tag("path", d="M-4-6L7 0L-4 6z", class_="end")
_END = tag("circle", r=8, class_="scale")
_POLE = tag("path", d="M-9 0h18M0-9v18", class_="route")
_POINTS = 12_000
_MOST_FENCE = 4.0
"""A fence that is larger than so many tracks is left partly or wholly out of view."""


def track_map(run: RunData) -> Html:
    places, is_known, surface = run.track.places, run.track.is_placed, run.track.surface
    if not is_known.any():
        return note("There is no track: the robot never knew its position.")
    points = surface.points(places)
    made = run.made_map if surface.is_pose_frame else None
    track = points[is_known]
    drawing, legend = _over_map(track, made, surface) if made else _over_route(track, run, surface)
    about, extras, classes = "x is to the right and y is up.", [], "busy"
    if projection := surface.projection:
        first, last = (_position(each) for each in places[is_known][[0, -1]])
        about = f"From {first} to {last}, on a gnomonic chart."
        extras = [arrow("grid N" if projection.is_polar else "N")]
        classes = "striped" if run.route_and_bounds.areas else ""
        about += " What is covered is the robot's own estimate." * bool(run.covered)
    legend = _modes(drawing, run, points, is_known) + legend
    legend += _alarms(drawing, run, track, run.track.time[is_known])
    drawing.put(track[0], _START)
    drawing.put(track[-1], _END)
    legend += [keys.key("start", _START), keys.key("end", _END)]
    whose = {True: "The robot's own estimate. ", False: "The true track. ", None: ""}
    about = whose[run.is_hardware] + about
    drawn = drawing.drawn(f"Map of the track. {about}", *extras, classes=classes)
    return tag("figure", drawn, keys.legend(legend), note(about))


def _over_map(track: Numbers, made: Occupancy, surface: Surface) -> tuple[ScaleDrawing, list[Html]]:
    rows, columns = bounding_box(made.cells != UNKNOWN)
    box = [
        made.to_map(c, r) for c in (columns.start, columns.stop) for r in (rows.start, rows.stop)
    ]
    drawing = ScaleDrawing(np.vstack([track, box]), surface.least_view, margin=0.07)
    drawing.cells(made, made.cells == FREE, "floor")
    drawing.cells(made, made.cells == OCCUPIED, "wall")
    mapped = {"mapped floor": "floor", "mapped obstacle or cliff": "wall"}
    return drawing, [keys.key(label, keys.patch(kind)) for label, kind in mapped.items()]


def _over_route(track: Numbers, run: RunData, surface: Surface) -> tuple[ScaleDrawing, list[Html]]:
    given = run.route_and_bounds
    routes = surface.lines(given.routes)
    areas, fences, keep_outs, *covered = (
        surface.lines((*ring, ring[0]) for each in group for ring in (each.ring, *each.holes))
        for group in (given.areas, given.fences, given.keep_outs, *run.covered)
    )
    shown = np.vstack([track, *routes, *areas])
    fenced = np.vstack([shown, *fences])
    is_near = np.ptp(fenced, axis=0).max() <= _MOST_FENCE * np.ptp(shown, axis=0).max()
    drawing = ScaleDrawing(fenced if is_near else shown, surface.least_view, margin=0.15)
    obstacles = [surface.points(each) for each in run.obstacles if surface.is_possible(each).all()]
    for rings in covered:  # Each survey apart, or where two overlap would be drawn as a hole.
        drawing.lines(rings, "covered", _POINTS // len(covered))
    legend = [keys.key("covered", keys.patch("covered"))] if covered else []
    for lines, kind, key in (
        (keep_outs, "keep-out", keys.key("keep out", keys.patch("keep-out"))),
        (obstacles, "obstacle", keys.key("obstacle", keys.patch("obstacle"))),
        (areas, "area", keys.key("area to cover", keys.stroke("area"))),
        (fences, "fence", keys.key("fence", keys.stroke("fence"))),
        (routes, "route", keys.key("route and waypoints", keys.stroke("route"), _WAYPOINT)),
    ):
        if lines:
            drawing.lines(lines, kind)
            legend.append(key)
    if (projection := surface.projection) and projection.is_polar:
        name = "South Pole" if projection.centre.lat < 0 else "North Pole"
        label = tag("text", name, y=22, text_anchor="middle")
        drawing.put(projection.points(projection.pole)[0], _POLE, label)
    for route in routes:
        # The first of several points is the start, and the waypoints are numbered after it.
        for number, point in enumerate(route[len(route) > 1 :], 1):
            if drawing.has_room(point, "waypoint", 40):
                drawing.put(point, _WAYPOINT, tag("text", str(number), x=9, y=-8, class_="name"))
    return drawing, legend


def _modes(drawing: ScaleDrawing, run: RunData, points: Numbers, is_known: Mask) -> list[Html]:
    """A mode's shape marks where it took over, since one that stands still draws no line."""
    lines = defaultdict(list)
    for mode, rows in run.track.stretches():
        if len(line := points[rows][is_known[rows]]):
            lines[mode].append(line)
    for mode, group in lines.items():
        drawing.lines(group, f"track {keys.series_style(mode).classes}", _POINTS // len(lines))
    # The modes take turns to claim room, the rarest first.
    starts = {mode: (line[0] for line in lines[mode]) for mode in lines}
    while starts:
        for mode in sorted(starts, key=lambda mode: len(lines[mode])):
            free = (each for each in starts[mode] if drawing.has_room(each, "mode", 90))
            if (start := next(free, None)) is None:
                del starts[mode]
            else:
                drawing.put(start, keys.mark(keys.series_style(mode)))
    return [keys.series_key(run.track.modes[mode], keys.series_style(mode)) for mode in lines]


def _alarms(drawing: ScaleDrawing, run: RunData, points: Numbers, time: Numbers) -> list[Html]:
    sign = keys.mark(keys.ALARM)
    raised = tag("g", tag("path", d="M0 0v9", class_="route"), sign, transform="translate(0 -14)")
    for alarm in run.alarms:
        point = points[max(0, int(time.searchsorted(alarm.time, side="right")) - 1)]
        if drawing.has_room(point, "alarm", 60):
            drawing.put(point, raised)
    return [keys.key("alarm", sign)] if run.alarms else []


def _position(place: Numbers) -> str:
    lat, lon = place.tolist()
    return f"{abs(lat):.5f}° {'NS'[lat < 0]}, {abs(lon):.5f}° {'EW'[lon < 0]}"
