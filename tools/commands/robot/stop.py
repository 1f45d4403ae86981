"""`drivetree stop`."""

from typing import Annotated

from typer import Argument, Exit

from drivetree.tools.output import FAILED, complain, emit, printable


def stop(
    robot: Annotated[str, Argument(metavar="ROBOT", help="A robot file with devices.")],
) -> None:
    """Stop a real robot's motors and outputs, after a run that could not. It ends no live run."""
    from drivetree.hal.devices.driver import is_actuator
    from drivetree.hal.devices.registry import read_devices
    from drivetree.hal.hardware.start import make_drivers
    from drivetree.hal.hardware.watchdog_process import halt_all
    from drivetree.hal.robot_file import load_robot
    from drivetree.world.faults import Faults, Where

    loaded, faults = load_robot(robot), Faults()
    drivers = make_drivers(loaded, read_devices(loaded), faults)
    actuators = {name: driver for name, driver in drivers.items() if is_actuator(driver)}
    if not actuators:
        faults.add(Where(robot), "no device works the motors")
    failures = halt_all(actuators)
    for name in actuators:
        if name in failures:
            complain(f"{name}: cannot be stopped: {failures[name]}")
        else:
            emit(printable(f"{name}: stopped"))
    faults.raise_any()  # Last, so that a driver that cannot be made holds up no other.
    if failures:
        raise Exit(FAILED)
