"""The probe of an Iridium modem. Its questions neither dial, transmit nor change a setting."""

from functools import partial

from drivetree.hal.devices.modem.probe import query
from drivetree.hal.devices.probe import Probe

_QUESTIONS = {
    "AT+CGMM": "model",
    "AT+CGSN": "IMEI",
    "AT+CSQ": "signal, 0 to 5",
    "AT+CREG?": "registration for calls",
    "AT+SBDS": "message buffers",
}
# Measuring the signal can take a modem ten seconds.
_rows = partial(query, questions=_QUESTIONS, end=rb"[\r\n](OK|ERROR)\r", wait=12.0)

PROBE = Probe(_rows, 19200, "answer from a modem", needs_port=True)
