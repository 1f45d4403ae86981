"""Calling the robot through a KPC-3+ at the base station."""

import re
import time
from typing import Any

_SET_UP = ("INTFACE TERMINAL", "ECHO OFF", "FLOW OFF", "MONITOR OFF", "NOMODE ON", "NEWMODE OFF")
_PROMPT_TIMEOUT = 3.0


def call(device: Any, callsign: str, timeout: float) -> None:
    """Leave the TNC in converse mode with `callsign`, or raise ConnectionError."""
    # Ctrl-C leaves converse mode, and Ctrl-X cancels whatever is half typed.
    for command in ("\x03\x18", *_SET_UP):
        if not _ask(device, command, "cmd:", _PROMPT_TIMEOUT):
            raise ConnectionError("the TNC gives no cmd: prompt; check --baud, and set its MYCALL")
    outcome = _ask(device, f"CONNECT {callsign}", r"CONNECTED to (\S+)\s|DISCONNECTED", timeout)
    if not outcome or not outcome[1]:
        raise ConnectionError(f"{callsign} does not answer")
    if outcome[1].upper() != callsign.upper():
        raise ConnectionError(f"the TNC is connected to {outcome[1]}")
    device.write(b"CONVERS\r")


def _ask(device: Any, command: str, answer: str, timeout: float) -> re.Match[str] | None:
    device.write(f"{command}\r".encode())
    heard, until = "", time.monotonic() + timeout
    while time.monotonic() < until:
        time.sleep(0.02)
        heard = heard[-1000:] + device.read(4096).decode("latin-1")
        if match := re.search(answer, heard):
            return match
    return None
