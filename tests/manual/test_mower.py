"""The files of docs/mower.md, word for word: on the rig, in the simulator and on devices."""

import re
import runpy
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app
from drivetree.tools.rig import Rig
from drivetree.trees import Recording

PAGE = (Path(__file__).parents[2] / "docs/mower.md").read_text("utf-8")
FILES = dict(re.findall(r"^```\w+\n# (\S+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))
FIX = b"$GPRMC,120000,A,5200.0000,N,00000.0000,E,0.0,0.0,010126,,*1D\r\n"


@pytest.fixture(autouse=True)
def folder(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(name, text)
    return tmp_path


def test_it_takes_four_files_and_under_sixty_lines():
    assert len(FILES) == 4
    assert sum(text.count("\n") for text in FILES.values()) < 60


def test_on_the_rig(folder):
    with Rig(folder) as rig:
        runpy.run_path("test_mow.py")["test_rain_stops_the_blade"](rig)


@pytest.mark.slow
def test_in_the_simulator():
    lines = re.findall(r"^drivetree ([^#\n]*)", PAGE, re.MULTILINE)
    results = [CliRunner().invoke(app, line.split()) for line in lines if "--hardware" not in line]
    assert [result.exit_code for result in results] == [0] * 4
    assert "in mode shelter" in results[-1].stdout
    ticks = list(Recording("wet").ticks())[:-1]
    seen = {(each.channels["rain"].wet, sent.outputs["blade"]["power"]) for each, sent in ticks}
    assert seen == {(False, 0.8), (True, 0.0)}
    assert "blade.power" in Path("wet/report.html").read_text("utf-8")


@pytest.mark.realtime
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_on_pseudo_terminals_where_a_kill_stops_the_blade(folder, write):
    from drivetree.tools.emulation.port import PseudoTerminal

    write("mower.yaml", FILES["mower.yaml"].replace("/dev/", f"{folder}/"))
    with ExitStack() as stack:
        motors, gps, arduino = ports = [
            PseudoTerminal(folder / name) for name in ("ttyUSB0", "ttyUSB1", "ttyACM0")
        ]
        for port in ports:
            stack.callback(port.unplug)

        def seconds_until(blade, *, wet):
            began, heard = time.monotonic(), b""
            while blade not in heard.split():
                assert time.monotonic() < began + 30, heard
                gps.write(FIX)
                arduino.write(b"R,%d,0.0\r\n" % wet)
                motors.read()
                heard += arduino.read()
                time.sleep(0.01)
            return time.monotonic() - began

        command = [sys.executable, "-m", "drivetree.tools", "run", "mow.yaml", "--hardware"]
        run = stack.enter_context(subprocess.Popen(command))
        stack.callback(run.kill)
        for blade, wet in ((b"B80", False), (b"B0", True), (b"B80", False)):
            seconds_until(blade, wet=wet)
        run.kill()
        assert seconds_until(b"B0", wet=False) < 0.5
