"""The rover and one square tile of its world, in MuJoCo's XML."""

from collections.abc import Sequence

from drivetree.hal.sim.mujoco.dimensions import GRAVITY, Dimensions
from drivetree.hal.sim.shapes import Disc, Shape

TYRE_GRIP, BELLY_FRICTION, WALL_FRICTION = 0.8, 0.5, 0.3
"""Coefficients of friction on firm snow. All are assumed."""
CELLS = 100
"""Along each side of a tile."""
_WHEEL_SHARE = 0.05
"""Of the robot's mass, in each wheel."""
_FLYWHEEL = 1e3
"""A motor's inertia over the robot's, so that no load changes its speed much within a step."""
_TREAD_DAMPING = 0.12
_SNOW, _SOLIDS = 'contype="1" conaffinity="0"', 'contype="2" conaffinity="0"'


def motor_inertia(body: Dimensions) -> float:
    return _FLYWHEEL * body.mass * body.wheel_radius**2


def tile_xml(
    body: Dimensions,
    centre: tuple[float, float],
    half_side: float,
    top: float,
    solids: Sequence[Shape],
    step: float,
) -> str:
    """With a height field up to `top`, or a plane if that is 0. It is stable at this `step`."""
    place = f'name="snow" pos="{centre[0]} {centre[1]} 0" {_SNOW}'
    field, snow = "", f'<geom type="plane" size="0 0 1" {place}/>'
    if top:
        grid = f'nrow="{CELLS + 1}" ncol="{CELLS + 1}"'
        field = f'<hfield name="snow" {grid} size="{half_side} {half_side} {top} 1"/>'
        snow = f'<geom type="hfield" hfield="snow" {place}/>'
    walls = "".join(_solid(shape, top + 2 * body.height) for shape in solids)
    touch = "".join(f'<touch site="tyre{n}"/>' for n in range(4))
    softness = f'solref="{3 * step} 1"'
    # MuJoCo lifts a sliding contact in proportion to this damping, so more makes a tyre hop.
    tread = f'{softness} solreffriction="0 {-_TREAD_DAMPING / step}"'
    treads = "".join(f'<pair geom1="snow" geom2="tyre{n}" {tread}/>' for n in range(4))
    return f"""
        <mujoco>
          <compiler angle="radian"/>
          <size memory="2M"/>
          <option cone="elliptic" impratio="10" gravity="0 0 {-GRAVITY}"/>
          <default><geom {softness}/></default>
          <asset>{field}</asset>
          <worldbody>{snow}{walls}{_rover(body)}</worldbody>
          <contact>{treads}</contact>
          <sensor>{touch}</sensor>
        </mujoco>"""


def _solid(shape: Shape, height: float) -> str:
    if isinstance(shape, Disc):
        form = f'type="cylinder" size="{shape.radius} {height}" pos="{shape.x} {shape.y} 0"'
    else:
        (x, y, heading), size = shape.centre, f"{shape.half_length} {shape.half_width} {height}"
        form = f'type="box" size="{size}" pos="{x} {y} 0" euler="0 0 {heading}"'
    return f"<geom {form} {_SOLIDS}/>"


def _rover(body: Dimensions) -> str:
    """Its origin is the pose, at the height of the axles.

    The snow meets the wheels and the belly between them. Walls and obstacles meet a bumper that
    has the robot's outline, as they do in the outdoor simulator.
    """
    radius, mass = body.wheel_radius, body.mass * (1 - 4 * _WHEEL_SHARE)
    depth, centre = body.height - body.clearance, (body.centre_of_mass - radius) * body.mass / mass
    squares = body.length**2, body.width**2, depth**2
    inertia = " ".join(str(mass * (sum(squares) - each) / 12) for each in squares)
    belly = f"{(body.wheelbase + radius) / 2} {(body.track - body.tyre_width) / 2} {depth / 2}"
    wheels = "".join(_wheel(body, n, *place) for n, place in enumerate(body.wheel_places))
    return f"""
        <body>
          <freejoint/>
          <inertial pos="{body.middle} 0 {centre}" mass="{mass}" diaginertia="{inertia}"/>
          <geom name="belly" type="box" size="{belly}" friction="{BELLY_FRICTION}"
                pos="{body.middle} 0 {body.clearance + depth / 2 - radius}"
                contype="0" conaffinity="1" priority="1"/>
          <geom type="box" size="{body.length / 2} {body.width / 2} {radius / 10}"
                pos="{body.middle} 0 0" friction="{WALL_FRICTION}"
                contype="0" conaffinity="2" priority="1"/>
          {wheels}
        </body>"""


def _wheel(body: Dimensions, number: int, ahead: float, left: float) -> str:
    """A flywheel whose speed is set drives the tyre through a clutch, which slips at full torque.

    The solver treats the clutch as a constraint, so this is stable at steps far longer than a
    stiff speed loop would need.
    """
    radius, mass, flywheel = body.wheel_radius, body.mass * _WHEEL_SHARE, motor_inertia(body)
    is_steered = body.is_car and number % 2 == 0
    kingpin = f'<joint name="kingpin{number}" axis="0 0 1" armature="{flywheel}"/>'
    return f"""
        <body pos="{ahead} {left} 0">
          {kingpin if is_steered else ""}
          <joint name="motor{number}" axis="0 1 0" armature="{flywheel}"/>
          <joint name="clutch{number}" axis="0 1 0" armature="{mass * radius**2}"
                 frictionloss="{body.wheel_torque}" solimpfriction="0.999 0.999 0.001"/>
          <geom name="tyre{number}" type="ellipsoid" size="{radius} {body.tyre_width / 2} {radius}"
                mass="{mass}" contype="0" conaffinity="0"/>
          <site name="tyre{number}" size="{1.5 * radius}"/>
        </body>"""
