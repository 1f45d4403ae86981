"""`--hardware` on emulated devices: a mission is replaced over SBD, between kills of the robot."""

import gzip
import json
import re
import time
from itertools import count
from random import Random

import pytest
import serial
from typer.testing import CliRunner

from drivetree.tools.cli import app

PATIENCE = 240
MISSION = """
version: 1
robot: cool_robot
rate: 2 Hz
route: [[43.5, -72.0], [43.50005, -72.0], [43.51, -72.0]]
params:
  duration: {default: 1 s, live: yes}
variables: {starts: 0}
tree:
  sequence:
    - set: {starts: vars.starts + 1}
    - selector:
        - use: stationary_data
          with: {duration: $duration}
        - use: waypoints_full
"""
MENDED = (
    MISSION.replace("use: waypoints_full", "use: gently").replace("]]", "], [43.51, -72.01]]")
    + f"# Long enough for several messages: {Random(3).randbytes(400).hex()}\n"
)
ROBOT = "version: 1\nextends: emulated.yaml\ndevices: {link: {key_file: link.key}}\n"


def drivetree(*words):
    result = CliRunner().invoke(app, list(map(str, words)))
    assert result.exit_code == 0, result.output
    return result.stdout


class Mailbox:
    """Carries `operate`'s .sbd files to the emulated gateway and back, as a provider would."""

    def __init__(self, port, folder):
        self.port, self.folder, self.session, self._numbers = port, folder, [], count()
        self._received, self._said, self.robot = b"", "", None

    def operate(self, file, *words):
        return drivetree("operate", file, *words, "--key-file", "link.key", *self.session)

    def write(self, *words):
        stem = f"out{next(self._numbers)}x"
        self.operate(f"{stem}.sbd", *words)
        return sorted(self.folder.glob(f"{stem}*.sbd"))

    def post(self, *files):
        for file in files:
            assert file.stat().st_size <= 270
            self.port.write(file.read_bytes())

    def wait_for(self, pattern):
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(pattern, self._said)):
            assert time.monotonic() < deadline, self._said
            assert self.robot.poll() is None, self.robot.stderr.read()
            self._received += self.port.read(1000)
            lines, _, self._received = self._received.rpartition(b"\n")
            if lines:
                (self.folder / "in.sbd").write_bytes(lines)
                self._said += self.operate("in.sbd")
        self._said = self._said[found.end() :]
        return found


@pytest.mark.slow
def test_a_mission_is_replaced_over_sbd_in_mid_leg_with_kills_during_and_after(
    desk, write, monkeypatch
):
    monkeypatch.chdir(desk.folder)
    write("m.yaml", MISSION), write("bot.yaml", ROBOT), write("link.key", "0123456789abcdef")
    write("base/m.yaml", MENDED), write("base/modes/gently.yaml", "tree: {use: waypoints_partial}")
    desk.emulate("cool_robot", "--mission", "m.yaml", "--link", "iridium_sbd")
    out, sending = desk.folder / "run", ("mission", "base/m.yaml", "--from", "m.yaml")

    def start(killed=None):
        if killed:
            killed.kill()
            killed.wait()
        options = ("--hardware", "--robot", "bot.yaml", "--no-restart", "--resume", "--out", out)
        mail.robot, old = desk.start("run", "m.yaml", *options), "".join(mail.session[1:]) or "none"
        mail.session = ["--session", mail.wait_for(rf"--session (?!{old})(\w+)")[1]]
        return mail.robot

    def saved():
        return json.loads(gzip.decompress((out / "checkpoint.json.gz").read_bytes()))["board"]

    path = desk.directions.split("drivetree operate ")[1].split()[0]
    with serial.Serial(path, timeout=0.2) as port:
        mail = Mailbox(port, desk.folder)
        run = start()
        mail.wait_for("made measurement 1")
        desk.until(lambda row: float(row["speed_m_s"]) > 0.5)
        parts = mail.write(*sending)
        assert len(parts) == 5
        mail.post(parts[3], *mail.write("set", "duration=7 s"), parts[3], parts[0])
        name = mail.wait_for(r"revision (\w+) lacks parts 2-3,5 of 5")[1]
        before = saved()

        run = start(killed=run)
        mail.post(*mail.write("status"))
        lacking = mail.wait_for(rf"runs; revision {name} lacks parts (\S+) of 5")[1]
        rest = mail.write(*sending, "--parts", lacking)
        assert (lacking, len(rest)) == ("2-3,5", 3)
        desk.until(lambda row: float(row["speed_m_s"]) > 0.5)
        mail.post(*reversed(rest))
        mail.wait_for(rf"revision {name} runs in place of \w+; next is waypoint 2 of 3")

        run = start(killed=run)
        desk.until(lambda row: float(row["speed_m_s"]) > 0.2)
        mail.post(*mail.write("status"))
        mail.wait_for(rf"mode waypoints_partial.*\nrevision {name} runs\n")
        after = saved()
    assert (after["route"]["reached"], len(after["route"]["points"])) == (2, 4)
    assert after["route"]["line_from"] == before["route"]["line_from"]
    assert after["route"]["distance"] < before["route"]["distance"]
    assert (after["payload"]["measurements"], after["vars"]["values"]) == (1, {"starts": 1})
    assert after["parameters"]["settings"]["duration"]["value"] == "7 s"

    # The same gateway serves as a live link.
    signed = ("--key-file", "link.key", "--retry", "10 s")
    assert f"runs in place of {name}; next is waypoint 2 of 2" in desk.operate("rollback", *signed)
    assert f"revision {name} runs in place of" in desk.operate(*sending, *signed)
    run.terminate()
    run.communicate(timeout=PATIENCE)
    assert drivetree("replay", out).startswith("identical")
