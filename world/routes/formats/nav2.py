"""The YAML of Nav2's GPS waypoint follower: `waypoints`, each with a latitude and a longitude."""

import re

from drivetree.world.faults import Fault, Where, refuse
from drivetree.world.files.documents import Items, Pairs, parse_yaml
from drivetree.world.routes.figures import Contents, Geometry, capped
from drivetree.world.routes.formats.point_list import listed_points

WAYPOINTS = re.compile(r"""^["']?waypoints["']? *:(\s|#.*)*+(-|\[|\w+ *:)""", re.MULTILINE)


def read(text: str, source: str) -> Contents:
    root = parse_yaml(text, source)
    points = root.get("waypoints") if isinstance(root, Pairs) else None
    if not isinstance(points, Items):
        raise refuse(
            getattr(points, "where", Where(source)),
            "waypoints must be a list, each with a latitude and a longitude; "
            "poses in a map's frame are no route",
        )
    entries = capped(listed_points(points))
    route = Geometry("route", "", points.where, entries)
    if turned := [each for each in points if isinstance(each, Pairs) and "yaw" in each]:
        route.warnings.append(
            Fault(turned[0].where_of("yaw"), "the robot does not turn to each yaw")
        )
    return Contents([route])
