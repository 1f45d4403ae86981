"""The watchdog's own process. It halts motors and outputs when the run falls silent or is gone.

Its standard input brings the robot, then a byte for each heartbeat. It answers every byte.
"""

import os
import pickle
import select
import signal
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from threading import Event, Thread
from typing import Any

from drivetree.hal.devices.driver import Driver, halts_on_hang
from drivetree.hal.devices.registry import describe, read_device

IDLE, BEAT, HALT, QUIT = b"-", b".", b"!", b"q"
"""Nothing has moved yet; all is well; stop the motors now; they have been left safe."""
PATIENCE = 0.35
"""Of the 0.5 s within which the motors must stop. The rest is for reaching them."""
_REPEAT = 0.25
_LAST_TRIES = 20
_HALT_WITHIN = 3.0


def halt_all(actuators: Mapping[str, Driver[Any]]) -> dict[str, str]:
    """Halt them side by side, so that none can hold up another. Says which failed, and why."""
    failures = dict.fromkeys(actuators, "it did not answer")

    def halt(name: str) -> None:
        try:
            actuators[name].halt()
            del failures[name]
        except Exception as error:
            failures[name] = describe(error)

    threads = [Thread(target=halt, args=(name,), daemon=True) for name in actuators]
    for thread in threads:
        thread.start()
    deadline = time.monotonic() + _HALT_WITHIN
    for thread in threads:
        thread.join(max(0.0, deadline - time.monotonic()))
    return dict(failures)


def main() -> None:
    # A service manager signals every process of the run, and this one must be the last to go.
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGABRT):
        signal.signal(each, signal.SIG_IGN)
    run, answers = os.getppid(), os.dup(1)
    os.dup2(2, 1)  # What a driver prints is no answer.
    sys.path[:], robot, names = pickle.load(sys.stdin.buffer)
    actuators = {name: read_device(name, robot.devices[name]).make_driver(robot) for name in names}
    alarm = Event()
    for driver in filter(halts_on_hang, actuators.values()):
        Thread(target=_halt_while, args=(alarm, driver), daemon=True).start()
    if _watch(run, answers, alarm):
        return
    for _ in range(_LAST_TRIES):
        if not (failures := halt_all(actuators)):
            return
        # The others are left alone, as a restarted run may be working them.
        actuators = {name: actuators[name] for name in failures}
        time.sleep(_REPEAT)
    sys.exit("\n".join(f"watchdog: cannot stop {name}: {why}" for name, why in failures.items()))


def _watch(run: int, answers: int, alarm: Event) -> bool:
    """Keep the alarm set while the run is silent. True if it took its leave, False if it died."""
    is_armed = False
    with suppress(OSError):
        os.write(answers, IDLE)
        # A child of the run may keep the pipe open after the run has gone.
        while os.getppid() == run:
            if not select.select([0], [], [], PATIENCE)[0]:
                if is_armed:
                    alarm.set()
                continue
            signs = os.read(0, 4096)
            if not signs or QUIT in signs:
                return bool(signs)
            is_armed = is_armed or BEAT in signs
            if signs.endswith(HALT):
                alarm.set()
            else:
                alarm.clear()
            os.write(answers, IDLE)
    return False


def _halt_while(alarm: Event, driver: Driver[Any]) -> None:
    """Again and again: a device may have been away, or written to just as the run froze."""
    while alarm.wait():
        again = time.monotonic() + _REPEAT
        with suppress(Exception):
            driver.halt()
        while alarm.is_set() and time.monotonic() < again:
            time.sleep(0.01)


if __name__ == "__main__":
    main()
