"""The home base: its body, its infrared beams and its contacts."""

from math import atan2, hypot, radians
from random import Random
from typing import ClassVar

from drivetree.hal.readings import BaseSample
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.indoor.room import Room
from drivetree.hal.sim.indoor.scenario import IndoorErrors
from drivetree.hal.sim.shapes import Box
from drivetree.world.geometry.plane import Pose2D, point_along, to_local, wrap_angle
from drivetree.world.state.stored import Stateful

REACH, FIELD = 2.0, 0.5
LOBE, OVERLAP = radians(27.5), radians(7.5)
CONTACT_OFFSET, CONTACT_ANGLE = 0.03, radians(15)
CONTACT_SHORT = 0.01  # The contacts meet from this many metres short of the docked pose.
GAP = 0.015  # Metres from a docked robot's nose to the base's face.
DEPTH, WIDTH = 0.08, 0.14


class HomeBase(Stateful):
    """Models the base's beams and contacts. The receiver is on the robot's nose."""

    stored: ClassVar = {"contact": bool, "is_live": bool, "_losses": Random, "_contacts": Random}

    def __init__(self, docked: Pose2D, radius: float, errors: IndoorErrors, seed: int) -> None:
        self.docked = docked
        self.contact = self.is_live = False
        self._emitter = (*point_along(*docked, radius + GAP + DEPTH / 2), docked[2])
        self._window = point_along(*docked, radius + GAP - 0.001)
        self.shape = Box(self._emitter, DEPTH / 2, WIDTH / 2)
        self._radius, self._errors = radius, errors
        self._losses, self._contacts = random_stream(seed, "beams"), random_stream(seed, "contacts")

    def update_contacts(self, x: float, y: float, heading: float) -> None:
        """Update the contacts. Whether they are dead is drawn once each time that they meet."""
        ahead, aside = to_local(self.docked, x, y)
        contact = (
            -CONTACT_SHORT <= ahead <= 2 * GAP
            and abs(aside) <= CONTACT_OFFSET
            and abs(wrap_angle(heading - self.docked[2])) <= CONTACT_ANGLE
        )
        if contact != self.contact:
            self.contact = contact
            self.is_live = contact and self._contacts.random() >= self._errors.dead_contact

    def sample(self, time: float, x: float, y: float, heading: float, room: Room) -> BaseSample:
        nose = point_along(x, y, heading, self._radius)
        ahead, left = to_local(self._emitter, *nose)
        distance, angle = hypot(ahead, left), atan2(left, -ahead)
        lit = distance <= REACH and abs(angle) <= LOBE - OVERLAP / 2
        red, green = lit and angle <= OVERLAP / 2, lit and angle >= -OVERLAP / 2
        field = distance <= FIELD
        if (lit or field) and (
            self._losses.random() < self._errors.beam_loss or self._is_occluded(*nose, room)
        ):
            red = green = field = False
        return BaseSample(time, red, green, field, self.contact, self.is_live)

    def _is_occluded(self, x: float, y: float, room: Room) -> bool:
        east, north = x - self._window[0], y - self._window[1]
        # Stop the ray short, so that a wall that touches the nose does not block it.
        heading, reach = atan2(north, east), hypot(east, north) - 0.01
        return reach > 0 and any(
            solid is not self.shape and solid.ray(*self._window, heading, reach) is not None
            for solid in room.solids
        )
