"""Reading a route that is written as an area to `cover`."""

from dataclasses import replace
from math import atan2, cos, sin
from typing import TYPE_CHECKING, Annotated, Any, TypeGuard

from pydantic import Field

from drivetree.world.faults import Fault, Where, refuse
from drivetree.world.files.documents import Pairs, Value
from drivetree.world.files.models import Model, validate
from drivetree.world.geofence.reading import check_corners, outlines_in
from drivetree.world.geometry.chart import Gnomonic
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.routes.polygons import GeoPolygon
from drivetree.world.survey.survey import Survey
from drivetree.world.units import DISTANCE, Angle, Distance

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from drivetree.world.geofence.geofence import Geofence

MAX_PASSES = 50
_ENOUGH = 0.95


class SurveyOptions(Model):
    """A route that covers an area."""

    cover: Any
    """The area: a file, a list of [lat, lon] corners, or several of those."""
    spacing: Annotated[Distance, Field(ge=0.02, le=100_000)]
    """Between stripes."""
    holes: Any = None
    """Parts to leave out, written in the same ways."""
    width: Annotated[Distance, Field(ge=0.02, le=100_000)] | None = None
    """What the tool covers as it passes. By default the spacing."""
    angle: Angle | None = None
    """The stripes' bearing. By default the one that needs the fewest."""
    edge_passes: Annotated[int, Field(ge=0, le=MAX_PASSES)] | None = None
    """How many times it goes round each edge. By default once, and more for a car."""


def is_survey(value: Value) -> TypeGuard[Pairs]:
    return isinstance(value, Pairs) and bool(value.keys() & {"cover", "spacing"})


def survey_outlines(written: Pairs) -> list[tuple[Where, GeoPolygon]]:
    """Those of the area, and then as keep-outs its `holes`."""
    placed = outlines_in(written.get("cover"), written.where_of("cover"), "area", "cover")
    if "holes" in written:
        holes = outlines_in(written["holes"], written.where_of("holes"), "hole", "keep_out")
        placed += ((where, each._replace(keep_out=True)) for where, each in holes)
    check_corners(placed)
    return placed


def survey_in(
    written: Pairs, where: Where, geofence: "Geofence | None", turn_radius: float
) -> Survey:
    """For a robot that turns on the spot, `turn_radius` is 0."""
    from drivetree.world.survey.area import SurveyArea
    from drivetree.world.survey.planner import SurveyPlanner, planned_share
    from drivetree.world.survey.stripes import MAX_STRIPES, best_heading, stripe_counts

    options = validate(SurveyOptions, written, where)
    placed, spacing, width = survey_outlines(written), options.spacing, options.width
    corners = [corner for _, outline in placed if not outline.keep_out for corner in outline.ring]
    if not corners:
        raise refuse(written.where_of("cover"), "the file has only zones to keep out of")
    chart = Gnomonic.centred_on(corners)
    shape = _shape_of(placed, chart, geofence, where)
    heading = (
        best_heading(shape) if options.angle is None else _heading(options.angle, shape, chart)
    )
    if (count := stripe_counts(shape, [heading], spacing)[0]) > MAX_STRIPES:
        problem = f"this spacing makes about {count:,.0f} stripes: the limit is {MAX_STRIPES:,}"
        raise refuse(written.where_of("spacing"), problem)
    area = SurveyArea(shape, chart, heading, width or spacing)
    if area.cell > area.width:
        problem = f"the area is too large for a width under {DISTANCE.show(area.cell)}"
        raise refuse(written.where_of("width" if width else "spacing"), f"{problem}; divide it")
    planner = SurveyPlanner(area, geofence, spacing, turn_radius)
    passes = options.edge_passes
    passes = min(planner.usual_passes(), MAX_PASSES) if passes is None else passes
    if (survey := planner.plan(passes, area.to_plane(corners[0]))) is None:
        raise refuse(where, f"no line fits in the area: {_hindrance(geofence, turn_radius)}")
    if (share := planned_share(survey)) < _ENOUGH * min(area.width / spacing, 1.0):
        problem = f"the lines cover only {100 * share:.0f} % of the area"
        warning = Fault(where, f"{problem}: {_hindrance(geofence, turn_radius)}")
        return replace(survey, warnings=(warning,))
    return survey


def _shape_of(
    placed: list[tuple[Where, GeoPolygon]],
    chart: Gnomonic,
    geofence: "Geofence | None",
    where: Where,
) -> "BaseGeometry":
    """The area, less its holes and any keep-outs."""
    import shapely

    from drivetree.world.geofence.geofence import PolygonError, projected

    wanted: list[BaseGeometry] = []
    unwanted = [geofence.on_chart(geofence.kept_out, chart)] if geofence else []
    for line, outline in placed:
        try:
            (unwanted if outline.keep_out else wanted).append(projected(outline, chart))
        except PolygonError as error:
            raise refuse(line, str(error)) from None
    shape = shapely.union_all(wanted).difference(shapely.union_all(unwanted))
    if not shape.area:
        raise refuse(where, "nothing is left of the area, outside its holes and the keep-outs")
    return shape


def _heading(bearing: float, shape: "BaseGeometry", chart: Gnomonic) -> float:
    """On the chart, of a bearing that is taken in the middle of the area."""
    x, y = shape.centroid.x, shape.centroid.y
    ahead = LocalFrame(chart.to_latlon((x, y))).to_latlon(sin(bearing), cos(bearing))
    far_x, far_y = chart.to_plane(ahead)
    return atan2(far_y - y, far_x - x)


def _hindrance(geofence: "Geofence | None", turn_radius: float) -> str:
    reasons = ["a car needs room to turn"] if turn_radius else []
    if geofence:
        margin = DISTANCE.show(round(geofence.margin, 2))
        reasons.append(f"the robot keeps {margin} from fences and keep-outs")
    return ", and ".join(reasons) or "it is too narrow for this width and spacing"
