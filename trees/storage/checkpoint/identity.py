"""Identifies the run that a checkpoint belongs to, and decides whether this run may resume it."""

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from drivetree.trees.loading.mission import Mission
from drivetree.world.routes.route import Route
from drivetree.world.survey.survey import Survey


def identity_of(mission: Mission, seed: int | None) -> dict[str, Any]:
    """What a checkpoint records of its run. `seed` is None on hardware. It has no file paths."""
    return {
        "mission": mission.name,
        "robot": Path(mission.robot_name).stem,
        "indoor": mission.robot.frame == "map",
        "route": _route(mission.route),
        "rate": mission.rate,
        "seed": seed,
        **(
            {"routes": routes}
            if (routes := {k: _route(it) for k, it in mission.routes.items()})
            else {}
        ),
        "nodes": _digest([node.path for node in mission.tree.walk()]),
    }


def incompatibility(was: Mapping[str, Any], now: Mapping[str, Any]) -> str:
    """Why the run `now` cannot resume a checkpoint of the run `was`; or "" if it can."""
    is_simulated = was["seed"] is not None
    if is_simulated != (now["seed"] is not None):
        return "a simulation, not a real robot" if is_simulated else "a real robot: add --hardware"
    if was["mission"] != now["mission"]:
        return f"the mission {was['mission']}, not {now['mission']}"
    if (was["route"] or {}).get("digest") != (now["route"] or {}).get("digest"):
        return f"a different route: {_name(was['route'])}, not {_name(now['route'])}"
    for name, route in now.get("routes", {}).items():
        if (before := was.get("routes", {}).get(name, route))["digest"] != route["digest"]:
            return f"a different route {name}: {_name(before)}, not {_name(route)}"
    if was["indoor"] != now["indoor"] or (is_simulated and was["robot"] != now["robot"]):
        return f"the robot {was['robot']}, not {now['robot']}"
    if was["seed"] != now["seed"]:
        return f"seed {was['seed']}, not {now['seed']}"
    if is_simulated and was["rate"] != now["rate"]:
        return f"a simulation at {was['rate']:g} Hz, not {now['rate']:g} Hz"
    return ""


def tolerated_changes(was: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """Notes for the user on differences that do not prevent a resume."""
    notes = []
    if was["robot"] != now["robot"]:
        notes.append(f"the robot was {was['robot']}, and is now {now['robot']}")
    if was["nodes"] != now["nodes"]:
        notes.append("the tree has changed: a node that was renamed or moved begins again")
    return notes


def _route(route: Route | None) -> dict[str, Any] | None:
    if route is None:
        return None
    listed = route.listed or route.points
    points = [f"{lat:z.7f} {lon:z.7f}" for lat, lon in (point.degrees for point in listed)]
    width = [f"{route.area.width:g}"] if isinstance(route, Survey) else []
    return {"name": route.name, "points": len(points), "digest": _digest(points + width)}


def _name(route: Mapping[str, Any] | None) -> str:
    if route is None:
        return "no route"
    return f"{route['name'] or 'unnamed'} ({route['points']} points, {route['digest'][:6]})"


def _digest(lines: list[str]) -> str:
    return sha256("\n".join(lines).encode(errors="replace")).hexdigest()[:16]
