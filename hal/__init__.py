"""One interface to a robot: readings in, a command out."""

from drivetree.hal.channels.channel import output, sensor
from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.fake import FakeHal
from drivetree.hal.interface import Command, Hal
from drivetree.hal.readings import (
    BaseSample,
    CompassSample,
    ContactSample,
    GpsSample,
    LinkSample,
    MotorsSample,
    PayloadSample,
    PowerSample,
    RangeSample,
    Readings,
    TiltSample,
    WheelsSample,
    WindSample,
)

__all__ = [
    "BaseSample",
    "Command",
    "CompassSample",
    "ContactSample",
    "Driver",
    "FakeHal",
    "GpsSample",
    "Hal",
    "LinkSample",
    "MotorsSample",
    "PayloadSample",
    "PowerSample",
    "RangeSample",
    "Readings",
    "SerialDriver",
    "SerialSettings",
    "TiltSample",
    "WheelsSample",
    "WindSample",
    "output",
    "sensor",
]
