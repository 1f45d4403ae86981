"""The probe of a battery monitor or a solar charger: a row for each report."""

from collections.abc import Iterator

from drivetree.hal.devices.probe import ByteSource, Probe, Row
from drivetree.hal.devices.vedirect.codec import BlockReader


def _rows(source: ByteSource) -> Iterator[Row]:
    reader = BlockReader()
    for data in source.chunks():
        for block in reader.feed(data):
            if block.is_monitor or block.is_charger:
                yield {
                    "device": "monitor" if block.is_monitor else "charger",
                    "product": block.fields.get("PID"),
                    "battery_v": block.number("V", 1000),
                    "battery_a": block.number("I", 1000),
                    "charge_percent": block.number("SOC", 10),
                    "panel_v": block.number("VPV", 1000),
                    "panel_w": block.number("PPV"),
                    "load_a": block.number("IL", 1000),
                    "error": block.fields.get("AR" if block.is_monitor else "ERR"),
                }


PROBE = Probe(_rows, 19200, "sound VE.Direct block")
