"""The parts of a tick that seldom change. They go to /rare, so that no other tick pays for them."""

from collections.abc import Mapping
from typing import Any

from drivetree.hal.interface import Command, InstrumentLine
from drivetree.hal.readings import ClockReading, JobResult, LineReceipt, Readings

RARE_INPUTS = ("clock", "receipts", "results")
"""The fields of `Readings` that a packed tick leaves out."""


def rare_parts(readings: Readings, command: Command, clock: ClockReading | None) -> dict[str, Any]:
    """As JSON data, given the `clock` of the tick before. It is empty on an ordinary tick."""
    parts: dict[str, Any] = {}
    if readings.clock != clock:
        parts["clock"] = readings.clock._asdict() if readings.clock else {}
    if readings.receipts:
        parts["receipts"] = [each._asdict() for each in readings.receipts]
    if readings.results:
        parts["results"] = [each._asdict() for each in readings.results]
    if command.lines:
        parts["lines"] = [each._asdict() for each in command.lines]
    return parts


def read_clock(parts: Mapping[str, Any], before: ClockReading | None) -> ClockReading | None:
    if "clock" not in parts:
        return before
    clock = parts["clock"]
    return ClockReading(float(clock["epoch"]), str(clock["source"])) if clock else None


def read_receipts(parts: Mapping[str, Any]) -> tuple[LineReceipt, ...]:
    return tuple(
        LineReceipt(str(e["device"]), str(e["text"]), str(e["problem"]))
        for e in parts.get("receipts", ())
    )


def read_results(parts: Mapping[str, Any]) -> tuple[JobResult, ...]:
    return tuple(
        JobResult(str(e["job"]), e["value"], str(e["problem"])) for e in parts.get("results", ())
    )


def read_lines(parts: Mapping[str, Any]) -> tuple[InstrumentLine, ...]:
    return tuple(InstrumentLine(str(e["device"]), str(e["text"])) for e in parts.get("lines", ()))
