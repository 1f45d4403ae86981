import csv
import subprocess
import sys

import pytest

from drivetree.hal.devices.probe import PROBES
from drivetree.hal.devices.vedirect.codec import TextBlock

WIND = b"$WIMWV,57.5,R,13.0,N,A*26\r\n"


def rows(result):
    return list(csv.DictReader(result.stdout.splitlines()))


@pytest.mark.parametrize("device", PROBES)
def test_every_probe_is_in_the_help_and_reports_an_empty_file(cli, write, device):
    assert device in cli("probe", "--help").stdout.replace(",", " ").replace(".", " ").split()
    result = cli("probe", device, write("empty", b""))
    assert ("must be its port" if device in ("iridium", "kpc3") else "in 0 bytes") in result.stderr


def test_standard_input():
    command = [sys.executable, "-c", "from drivetree.tools.cli import main; main()"]
    output = subprocess.check_output([*command, "probe", "wind", "-"], input=WIND)
    assert output == b"speed_m_s,from_left_deg,kind\n6.688,-57.5,apparent\n"


def test_a_recording_saved_as_utf16(cli, write):
    assert len(rows(cli("probe", "wind", write("w", WIND.decode().encode("utf-16"))))) == 1


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["gps", "w"], 1, "w: no valid fix in 27 bytes"),
        (["gps", "loop://", "--for", "0.1s"], 1, "check the wiring"),
        (["gps", "absent"], 2, "absent: cannot open it: No such file"),
        (["gps", "."], 2, "Is a directory"),
        (["gps", "what://"], 2, "cannot open it"),
        (["gsp", "w"], 2, "did you mean 'gps'"),
        (["gps", "w", "--for", "5"], 2, "needs a unit"),
        (["iridium", "w"], 2, "must be its port"),
        (["toa5", "w"], 2, "line 1: not a TOA5 table"),
    ],
)
def test_it_says_what_is_wrong(cli, write, words, status, message):
    write("w", WIND)
    result = cli("probe", *words)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr


def test_a_devices_text_stays_text(cli, write):
    found = rows(cli("probe", "instrument", write("i", b'=1+1\r\n-4.5\r\na,"b"\x1b[2J')))
    assert [row["record"] for row in found[:2]] == ["'=1+1", "-4.5"]
    assert found[2]["record"].startswith('a,"b"')
    assert "\x1b" not in found[2]["record"]
    block = TextBlock({"PID": "@SUM(1)", "V": "12500", "I": "-1500", "SOC": "---"})
    result = cli("probe", "vedirect", write("v", block.encode()))
    assert result.stdout.splitlines()[1] == "monitor,'@SUM(1),12.5,-1.5,,,,,"


def test_a_table(cli, write):
    text = '"TOA5"\n"RECORD","=T"\n"RN","C"\n"","Avg"\n1,-40.5\n2\n3,"NAN"\n'
    result = cli("probe", "toa5", write("t.dat", text))
    assert result.stdout == "RECORD,'=T\n1,-40.5\n3,NAN\n"
    assert "t.dat:6: skipped" in result.stderr
