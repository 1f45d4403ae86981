"""The rover's state in MuJoCo, which it keeps as one tile of the world replaces another."""

from collections.abc import Sequence
from math import ceil, cos, sin, sqrt
from typing import Any, ClassVar

import mujoco
import numpy as np

from drivetree.hal.sim.mujoco.dimensions import GRAVITY, Dimensions
from drivetree.hal.sim.mujoco.model import motor_inertia, tile_xml
from drivetree.hal.sim.mujoco.relief import Heights
from drivetree.hal.sim.shapes import Shape
from drivetree.world.geometry.plane import clamp
from drivetree.world.state.stored import State, Stateful

_VECTORS = ("qpos", "qvel", "qacc_warmstart")
"""All of MuJoCo's data that the next step depends on."""
_STEP_IN_RADII, _LONGEST_STEP = 0.11, 0.02
_FINEST = 4
"""A sliding tyre hops at long steps, so they are cut up to this many times. More changes little."""


class Dynamics(Stateful):
    """Steps the rigid body with its motors at given speeds, and tells what the wheels bore."""

    stored: ClassVar = dict.fromkeys(_VECTORS, list[float])

    def __init__(self, body: Dimensions, max_speed: float) -> None:
        self._body, self._flywheel = body, motor_inertia(body)
        falling = sqrt(GRAVITY * body.wheel_radius)
        pace = max(max_speed, 0.8 * falling)
        self._step = min(_LONGEST_STEP, _STEP_IN_RADII * body.wheel_radius / pace)
        self._data: Any = None
        self.lay_tile((0.0, 0.0), 1.0, np.zeros(1), ())
        joints = [self._model.joint(n) for n in range(self._model.njnt)]
        self._motors, self._clutches, self._kingpins = (
            np.array([each.dofadr[0] for each in joints if each.name.startswith(name)], int)
            for name in ("motor", "clutch", "kingpin")
        )

    @property
    def place(self) -> list[float]:
        """x, y and z, and then the orientation as a quaternion."""
        return self._data.qpos[:7].tolist()  # type: ignore[no-any-return]

    @property
    def velocity(self) -> list[float]:
        """Along x, y and z, and then round the body's own axes."""
        return self._data.qvel[:6].tolist()  # type: ignore[no-any-return]

    @property
    def loads(self) -> list[float]:
        """The force with which each wheel presses on the snow."""
        return self._data.sensordata.tolist()  # type: ignore[no-any-return]

    @property
    def shortfalls(self) -> list[float]:
        """Each rim's speed less its motor's, which is nothing until the torque is at its limit."""
        return (self._data.qvel[self._clutches] * self._body.wheel_radius).tolist()  # type: ignore[no-any-return]

    @property
    def is_grounded(self) -> bool:
        """Whether the belly touches the snow."""
        return self._belly in self._data.contact.geom

    def lay_tile(
        self, centre: tuple[float, float], half_side: float, snow: Heights, solids: Sequence[Shape]
    ) -> None:
        top = float(ceil(snow.max()))
        xml = tile_xml(self._body, centre, half_side, top, solids, self._step)
        self._model: Any = mujoco.MjModel.from_xml_string(xml)
        model = self._model
        if top:
            model.hfield_data[:] = snow.ravel() / top
        before, self._data = self._data, mujoco.MjData(model)
        for name in _VECTORS if before else ():
            getattr(self._data, name)[:] = getattr(before, name)
        self._belly = model.geom("belly").id
        self._grip: float | None = None

    def put(self, height: float, heading: float) -> None:
        """Hold it level over the origin, with the bottoms of its wheels at this height."""
        axles = height + self._body.wheel_radius
        self._data.qpos[:7] = 0.0, 0.0, axles, cos(heading / 2), 0.0, 0.0, sin(heading / 2)

    def halt(self) -> None:
        self._data.qvel[:] = 0.0

    def step(
        self,
        rims: Sequence[float],
        steering: Sequence[float],
        grip: float,
        duration: float,
        sliding: float,
    ) -> list[float]:
        """Bring the rims to these speeds, and steer to these angles. Returns the mean torques.

        `sliding` is about the fastest that a tyre may slide over the snow.
        """
        model, data = self._model, self._data
        if grip != self._grip:
            model.pair_friction[:, :2] = self._grip = grip
        cuts = clamp(sliding / (0.5 * GRAVITY * self._step), 1, _FINEST)
        steps = max(1, ceil(duration / self._step * cuts - 1e-6))
        model.opt.timestep = duration / steps
        speeds, gain = np.divide(rims, self._body.wheel_radius), self._flywheel / duration
        data.qfrc_applied[self._motors] = gain * (speeds - data.qvel[self._motors])
        if steering:  # A hinge's place in qpos is one on from that in qvel, for the quaternion.
            data.qvel[self._kingpins] = (steering - data.qpos[self._kingpins + 1]) / duration
        mujoco.mj_step(model, data, steps)
        if data.warning.number.any():
            raise ArithmeticError("MuJoCo could not simulate this robot: check its chassis")
        lost = speeds - data.qvel[self._motors]
        return (lost * gain).tolist()  # type: ignore[no-any-return]

    def get_state(self) -> State:
        return {name: getattr(self._data, name).tolist() for name in _VECTORS}

    def set_state(self, state: State) -> None:
        for name, values in state.items():
            if len(values) != len(getattr(self._data, name)):
                raise ValueError("it is of a robot with other joints")
            getattr(self._data, name)[:] = values
