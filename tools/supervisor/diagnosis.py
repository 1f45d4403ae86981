"""Working out what brought a run down, from what its process left behind."""

import re
import signal
import sysconfig
from contextlib import suppress
from pathlib import Path

from drivetree.tools.supervisor.crashes import Crash
from drivetree.tools.supervisor.lifeline import Vitals

_CURRENT_THREAD = re.compile(r"Current thread 0x([0-9a-f]+) .*((?:\n +File .*)*)")
"""In what `faulthandler` writes: the thread that took the signal, and its frames."""
_FRAME = re.compile(r'File "(.*)", line (\d+)')
_KILLED = "was killed"


def oom_kills() -> int:
    """How many processes Linux has killed for want of memory since it booted."""
    with suppress(OSError):
        if found := re.search(r"^oom_kill (\d+)", Path("/proc/vmstat").read_text(), re.MULTILINE):
            return int(found[1])
    return 0


def describe_exit(status: int, *, is_out_of_memory: bool) -> str:
    """`status` is an exit status, or minus the number of a signal."""
    if status >= 0:
        return f"crashed (exit status {status})"
    if status == -signal.SIGKILL:
        return "ran out of memory" if is_out_of_memory else _KILLED
    return f"crashed ({signal.strsignal(-status) or f'signal {-status}'})"


def diagnose(what: str, vitals: Vitals, dump: str, *, is_hang: bool) -> Crash:
    """The crash, given what happened, such as "was killed", and the threads' stacks."""
    crash, revision = _blamed(what, vitals, dump, is_hang=is_hang), vitals.read("revision")
    if revision and not crash.name and what != _KILLED:
        crash = crash._replace(part="revision", name=revision)
    return crash._replace(revision=revision)


def _blamed(what: str, vitals: Vitals, dump: str, *, is_hang: bool) -> Crash:
    if not is_hang and (error := vitals.read("error")):
        return Crash(f"the run crashed: {error}")
    part, name, place = "node", vitals.read("node"), ""
    if is_hang and (stuck := vitals.read("stuck_device")) and not name:
        part, name = "device", stuck
    elif found := _CURRENT_THREAD.search(dump):
        place = _place(found[2])
        devices = dict(line.partition(" ")[::2] for line in vitals.read("threads").splitlines())
        if not is_hang and (device := devices.get(str(int(found[1], 16)))):
            part, name = "device", device
    if not name:
        return Crash(f"the run {what}{place}")
    return Crash(f"the run {what} in the {part} {name}{place}", part, name)


def _place(frames: str) -> str:
    """The innermost line outside the standard library, which is seldom at fault."""
    library = sysconfig.get_path("stdlib")
    for file, line in _FRAME.findall(frames):
        if "-packages" in file or not file.startswith((library, "<")):
            return f" at {Path(file).name}:{line}"
    return ""
