"""The troubles that a viewer may bring upon a simulated robot."""

from typing import Any

from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.indoor.create import Create
from drivetree.hal.sim.indoor.scenario import IndoorEvent
from drivetree.tools.console.content.capture import World
from drivetree.world.geometry.plane import moved

OUTDOOR: dict[str, dict[str, Any]] = {
    "storm": {"storm": "25 m/s", "for": "2 h"},
    "gps loss": {"gps": "lost", "for": "10 min"},
    "stuck": {"stuck": "high_centred"},
}
INDOOR: dict[str, dict[str, Any]] = {
    "obstacle": {"for": "2 min"},
    "lifted": {"lifted": "wheels", "for": "10 s"},
}
_AHEAD = 0.6


def inject(world: World, name: str) -> None:
    if not isinstance(world, Create):
        world.inject(ScenarioEvent.model_validate(OUTDOOR[name]))
        return
    event, body = dict(INDOOR[name]), world.body
    if name == "obstacle":
        x, y = moved(body.x, body.y, body.heading, _AHEAD)
        event["obstacle"] = {"x": f"{x:.3f} m", "y": f"{y:.3f} m", "radius": "15 cm"}
    world.inject(IndoorEvent.model_validate(event))
