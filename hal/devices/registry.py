"""Finding the driver that a robot file names, and reading its settings."""

import inspect
from collections.abc import Collection
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any, NamedTuple

from drivetree.hal.channels.channel import SHIPPED as SHIPPED_SENSORS
from drivetree.hal.channels.channel import declaration_of
from drivetree.hal.devices.driver import Driver, hang_conflict, names_of
from drivetree.hal.devices.serial_driver import SerialDriver
from drivetree.hal.instruments import LineSettings, instruments_of, line_keys
from drivetree.hal.robot import Robot
from drivetree.world.faults import Faults, InputError, Where, quote, refuse, unknown
from drivetree.world.files.documents import Pairs, Text
from drivetree.world.files.models import Model, validate
from drivetree.world.files.modules import users_module

ENTRY_POINTS = "drivetree.drivers"
SHIPPED = {
    "ad7490": "ad7490.driver:Ad7490Driver",
    "create": "create.driver:CreateDriver",
    "gpio": "gpio.driver:GpioDriver",
    "instrument": "instrument.driver:InstrumentDriver",
    "iridium_call": "iridium.call:IridiumCallDriver",
    "iridium_sbd": "iridium.sbd:IridiumSbdDriver",
    "json": "json_lines.driver:JsonDriver",
    "kpc3": "kpc3.driver:Kpc3Driver",
    "lines": "lines.driver:LinesDriver",
    "nmea": "nmea.driver:NmeaDriver",
    "sabertooth": "sabertooth.driver:SabertoothDriver",
    "serial_link": "serial_link.driver:SerialLinkDriver",
    "switch": "switch.driver:SwitchDriver",
    "tcp_link": "tcp_link.driver:TcpLinkDriver",
    "tlv5614": "tlv5614.driver:Tlv5614Driver",
    "toa5": "toa5.driver:Toa5Driver",
    "vedirect": "vedirect.driver:VeDirectDriver",
}


class Device(NamedTuple):
    """An entry of a robot file's `devices`, checked."""

    name: str
    where: Where
    driver: type[Driver[Any]]
    settings: Model

    def make_driver(self, robot: Robot) -> Driver[Any]:
        """Its driver, not yet opened. `InputError` if it cannot be made, or could not be halted."""
        try:
            driver = self.driver(self.settings, robot)
        except InputError:
            raise
        except Exception as error:
            raise refuse(self.where, f"{self.name}: {describe(error)}") from error
        self._check_names(driver, robot)
        if driver.drives and type(driver).halt is Driver.halt:
            raise refuse(self.where, f"{self.name}: a driver that works motors must define halt")
        return driver

    def check(self, robot: Robot) -> None:
        """Refuse a driver that names a channel wrongly, as far as its class and settings show."""
        self._check_names(self.driver, robot)
        self.driver.check_channels(self.settings, robot)

    def _check_names(self, driver: Driver[Any] | type[Driver[Any]], robot: Robot) -> None:
        for key, group, known in (
            ("provides", "sensor", {*SHIPPED_SENSORS, *robot.sensors}),
            ("actuates", "output", {"payload", *robot.outputs}),
        ):
            for name in set(names_of(self._listed(driver, key))) - known:
                advice = f"declare it under {group}s in the robot file, or with @{group}"
                raise refuse(self.where, f"{self.name} {key} '{name}', which is unknown: {advice}")
        cls = self.driver
        is_serial = issubclass(cls, SerialDriver) and cls.halt is SerialDriver.halt
        base, method = (SerialDriver, "stop_bytes") if is_serial else (Driver, "halt")
        outputs = names_of(self._listed(driver, "actuates"))
        if outputs and getattr(cls, method) is getattr(base, method):
            problem = f"a driver that works outputs must define {method}, to make them safe"
            raise refuse(self.where, f"{self.name}: {problem}")
        if problem := hang_conflict(robot, outputs, driver.drives is True):
            raise refuse(self.where, f"{self.name}: {problem}")
        if self._takes_lines(robot):
            if (
                driver.drives is True
                or outputs
                or "link" in names_of(self._listed(driver, "provides"))
            ):
                problem = "a device that works motors, outputs or a link cannot take lines"
            elif cls.write_line is Driver.write_line:
                problem = "a driver that takes lines must define write_line"
            if problem:
                raise refuse(self.where, f"{self.name}: {problem}")

    def _takes_lines(self, robot: Robot) -> bool:
        return "takes_lines" in robot.devices.get(self.name, ()) and self.name in instruments_of(
            robot
        )

    def declarations(self) -> list[Any]:
        """The classes, made by `@sensor` and `@output`, that its driver lists or takes over."""
        others = getattr(self.settings, "channels_from", ())
        return [
            each
            for driver in (self.driver, *(_find_driver(name, name.where) for name in others))
            for key in ("provides", "actuates")
            for each in self._listed(driver, key)
            if not isinstance(each, str)
        ]

    def _listed(self, driver: object, key: str) -> tuple[Any, ...]:
        listed = getattr(driver, key)
        if isinstance(listed, property):  # Only a driver that has been made can tell.
            return ()
        if not isinstance(listed, Collection) or isinstance(listed, str):
            raise refuse(self.where, f'{self.name}: {key} must be a tuple, such as ("rain",)')
        if not all(isinstance(each, str) or declaration_of(each) for each in listed):
            problem = f"{key} takes names, and classes made by @sensor or @output"
            raise refuse(self.where, f"{self.name}: {problem}")
        return tuple(listed)


def read_devices(robot: Robot) -> list[Device]:
    """Every device of a robot that was read from a file. None is touched."""
    faults, devices = Faults(), []
    for name, entry in robot.devices.items():
        with faults.caught():
            devices.append(read_device(name, entry))
    faults.raise_any()
    return devices


def read_device(name: str, entry: object) -> Device:
    where = getattr(name, "where", getattr(entry, "where", Where("devices")))
    if not isinstance(entry, Pairs) or not isinstance(kind := entry.get("driver"), Text):
        example = "{driver: nmea, port: /dev/ttyUSB0}"
        raise refuse(where, f"the device {quote(name)} needs a driver, as in {example}")
    driver = _find_driver(kind, kind.where)
    given = Pairs({key: value for key, value in entry.items() if key != "driver"}, entry.where)
    if kind not in SHIPPED and "takes_lines" in given:  # A user's model need not declare these.
        validate(LineSettings, Pairs(line_keys(given), entry.where), entry.where)
        for key in line_keys(given).keys() - driver.settings_model.model_fields.keys():
            del given[key]
    settings = validate(driver.settings_model, given, entry.where, noun=f"{kind} setting")
    return Device(str(name), entry.where, driver, settings)


def shipped_driver(name: str) -> type[Driver[Any]]:
    module, _, member = SHIPPED[name].partition(":")
    driver: type[Driver[Any]] = getattr(import_module(f"drivetree.hal.devices.{module}"), member)
    return driver


def describe(error: BaseException) -> str:
    """What a driver raised, in words for the robot's owner."""
    if not isinstance(error, OSError | ValueError | InputError):
        return f"{type(error).__name__}: {error}"
    text = getattr(error, "strerror", None) or str(error)
    # pyserial quotes the system's error whole, inside its own.
    if isinstance(cause := error.__context__, OSError) and cause.strerror:
        text = text.replace(str(cause), cause.strerror)
    if file := getattr(error, "filename", None):
        text = f"{file}: {text}"
    if "Permission denied" in text and "/dev/" in text:
        text += "; add this user to the device's group, usually dialout, gpio or spi"
    return text or type(error).__name__


def _find_driver(name: str, where: Where) -> type[Driver[Any]]:
    if name in SHIPPED:
        return shipped_driver(name)
    source, _, member = name.rpartition(":")
    if not source:
        installed = {entry.name: entry for entry in entry_points(group=ENTRY_POINTS)}
        if name not in installed:
            message = unknown("driver", name, [*SHIPPED, *installed])
            if not message.endswith("?"):
                message += f"; choose from {', '.join([*SHIPPED, *installed])}, or FILE.py:Class"
            raise refuse(where, message)
        source, _, member = installed[name].value.partition(":")
    with users_module(source, where) as module:
        drivers = {key: value for key, value in vars(module).items() if _is_driver(value)}
    if member not in drivers:
        raise refuse(where, f"{source}: {unknown('subclass of Driver', member, drivers)}")
    driver: type[Driver[Any]] = drivers[member]
    lacking = sorted(driver.__abstractmethods__)
    if not hasattr(driver, "settings_model"):
        lacking.append("settings_model")
    if lacking:
        raise refuse(where, f"the driver {member} must define {' and '.join(lacking)}")
    return driver


def _is_driver(value: object) -> bool:
    return inspect.isclass(value) and issubclass(value, Driver)
