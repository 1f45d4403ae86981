"""The probe of an Iridium modem. Its questions neither dial, transmit nor change a setting."""

from collections.abc import Iterator

from drivetree.hal.devices.modem.probe import query
from drivetree.hal.devices.probe import ByteSource, Probe, Row

_QUESTIONS = {
    "AT+CGMM": "model",
    "AT+CGSN": "IMEI",
    "AT+CSQ": "signal, 0 to 5",
    "AT+CREG?": "registration for calls",
    "AT+SBDS": "message buffers",
}


def _rows(source: ByteSource) -> Iterator[Row]:
    # Measuring the signal can take a modem ten seconds.
    return query(source, _QUESTIONS, rb"[\r\n](OK|ERROR)\r", timeout=12.0)


PROBE = Probe(_rows, 19200, "answer from a modem", needs_port=True)
