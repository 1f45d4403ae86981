"""What the probes of modems share: asking questions, with a row for each reply."""

import re
from collections.abc import Iterator, Mapping

from drivetree.hal.devices.probe import ByteSource, Row


def query(
    source: ByteSource, questions: Mapping[str, str], end: bytes, wait: float
) -> Iterator[Row]:
    for command, meaning in questions.items():
        source.write(command.encode() + b"\r")
        if (reply := source.read_until(end, wait)) is None:
            return
        lines = (line.strip() for line in reply.decode(errors="replace").splitlines())
        answer = "; ".join(line for line in lines if line not in ("", command, "OK", "cmd:"))
        yield {"item": meaning, "command": command, "reply": re.sub(r"^\+[A-Z]+: *", "", answer)}
