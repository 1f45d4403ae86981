"""Opening a real robot, and the checks before the start."""

from collections.abc import Collection, Iterator
from typing import Any

from drivetree.hal.devices.driver import Driver, is_actuator, names_of, steady_sensors
from drivetree.hal.devices.registry import Device, read_devices
from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.hardware.claims import claim_ports, port_identity
from drivetree.hal.hardware.devices import HardwareHal, Past
from drivetree.hal.hardware.supervision import Supervision
from drivetree.hal.hardware.watchdog import START_WITHIN
from drivetree.hal.hardware.worker import Worker
from drivetree.hal.readings import DeviceHealth
from drivetree.hal.robot import Robot
from drivetree.world.faults import Faults, InputError, Where

ANSWER_WITHIN = 9.0
_SETTLE = 0.3
"""Seconds in which every driver has its first word with its device."""
_REFLEXES = ("contact", "wheels")
"""No mission has to name these to depend on them."""
_NO_MOTORS = (
    "no device works the motors: list one under devices, such as create, sabertooth or tlv5614"
)


def open_robot(
    robot: Robot,
    where: Where,
    needs: Collection[str],
    past: Past | None = None,
    supervision: Supervision | None = None,
) -> tuple[Robot, HardwareHal]:
    """The robot with only the sensors that its devices give, and its HAL, ready to go.

    `InputError` names all that is missing, for a mission that `needs` those sensors. Of its
    devices, a run that has begun before needs only the motors. The rest join when they answer.
    """
    faults, has_begun = Faults(), bool(past and past.has_begun)
    devices = {device.name: device for device in read_devices(robot)}
    unusable: dict[str, str] = {}
    if has_begun:
        drivers, unusable = _usable_drivers(robot, devices.values(), supervision)
    else:
        drivers = make_drivers(robot, devices.values(), faults)
    given = {sensor for driver in drivers.values() for sensor in names_of(driver.provides)}
    if len(drivers) == len(devices):  # Or else nobody knows what the others would have given.
        for fault in _unprovided(robot, drivers.values(), given, needs):
            faults.add(where, fault)
    elif has_begun and not any(driver.drives for driver in drivers.values()):
        faults.add(where, _NO_MOTORS)
    _check_ports(devices.values(), faults)
    if not drivers:
        faults.raise_any()
    # Before anything is opened: that alone would write a stop to the other run's motors.
    with claim_ports(devices[name] for name in drivers if is_actuator(drivers[name])) as claims:
        hal = HardwareHal(robot, drivers, past, supervision)
        hal.claims = claims.pop_all()
    hal.unusable = [DeviceHealth(name, False, why) for name, why in unusable.items()]
    try:
        _wait_for_answers(hal, needs, has_begun)
        for worker in hal.workers:
            if not has_begun:
                fault = worker.error or _silence(worker, needs)
            elif worker.driver.drives:
                fault = (silence := _silence(worker, ())) and (worker.error or silence)
            else:
                fault, worker.absence = "", _silence(worker, ())
            if fault:
                faults.add(devices[worker.name].where, f"{worker.name}: {fault}")
        if not hal.watchdog.is_ready:
            faults.add(where, "the watchdog's process did not start")
        faults.raise_any()
    except BaseException:
        hal.close()
        raise
    return robot if unusable else robot.with_sensors(given), hal


def _usable_drivers(
    robot: Robot, devices: Collection[Device], supervision: Supervision | None
) -> tuple[dict[str, Driver[Any]], dict[str, str]]:
    """The drivers that can be made, and why each of the others is left out. Motors never are."""
    drivers, unusable = {}, {}
    for device in devices:
        if device.driver.drives is True:
            drivers[device.name] = device.make_driver(robot)
        elif supervision and (why := supervision.culprits("device").get(device.name)):
            unusable[device.name] = f"left out: {why}"
        else:
            try:
                drivers[device.name] = device.make_driver(robot)
            except InputError as error:
                unusable[device.name] = f"left out: {error}"
    return drivers, unusable


def _unprovided(
    robot: Robot, drivers: Collection[Driver[Any]], given: Collection[str], needs: Collection[str]
) -> Iterator[str]:
    """What the robot file lists no device for."""
    if not any(driver.drives for driver in drivers):
        yield _NO_MOTORS
    for sensor in robot.sensors:
        if sensor not in given and (sensor in needs or sensor in _REFLEXES):
            yield f"the mission needs a {sensor} sensor, and no device gives one"
    worked = {output for driver in drivers for output in names_of(driver.actuates)}
    for output in robot.outputs:
        if output not in worked:
            yield f"no device works the output {output}: list one under devices"


def make_drivers(
    robot: Robot, devices: Collection[Device], faults: Faults
) -> dict[str, Driver[Any]]:
    drivers = {}
    for device in devices:
        with faults.caught():
            drivers[device.name] = device.make_driver(robot)
    return drivers


def _check_ports(devices: Collection[Device], faults: Faults) -> None:
    """Two drivers on one port would each read half of what it brings."""
    users: dict[str, str] = {}
    for name, where, driver, settings in devices:
        if issubclass(driver, SerialDriver) and isinstance(settings, SerialSettings):
            port = port_identity(settings.port)
            if port and (first := users.setdefault(port, name)) != name:
                faults.add(where, f"{name}: {first} is on the same port, {settings.port}")


def _wait_for_answers(hal: HardwareHal, needs: Collection[str], has_begun: bool) -> None:
    def may_answer(worker: Worker) -> bool:
        if worker.error:
            # A busy computer can make a write late. After a reboot, an adapter may appear late.
            return worker.has_timed_out or (has_begun and worker.driver.drives)
        return bool(_silence(worker, needs))

    def awaited() -> Iterator[bool]:
        yield hal.clock() < _SETTLE
        yield not hal.watchdog.is_ready and hal.clock() < START_WITHIN
        if hal.clock() < ANSWER_WITHIN:
            yield from map(may_answer, hal.workers)

    while any(awaited()):
        hal.sleep(0.02)


def _silence(worker: Worker, needs: Collection[str]) -> str:
    """What is still to be heard from a device, in words."""
    driver = worker.driver
    if not worker.is_open:
        return f"it did not open within {ANSWER_WITHIN:g} s"
    if not driver.has_answered():
        advice = driver.problem or "check its power, its cable and the baud rate"
        return f"silent for {ANSWER_WITHIN:g} s: {advice}"
    wanted = [each for each in steady_sensors(driver) if each in needs]
    if missing := [each for each in wanted if each not in driver.samples]:
        advice = f": {driver.problem}" if driver.problem else ""
        return f"no {' or '.join(missing)} reading within {ANSWER_WITHIN:g} s{advice}"
    return ""
