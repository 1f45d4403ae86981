import inspect
import os
import select
import subprocess
import sys

import pytest

from drivetree.tools.emulation.port import PseudoTerminal

EVERY_BYTE = bytes(range(256))


@pytest.fixture
def port(tmp_path):
    port = PseudoTerminal(tmp_path / "gps")
    yield port
    port.unplug()


def client_of(port):
    """Without pyserial, which would make the line raw and empty it by itself."""
    return os.fdopen(os.open(port.path, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0)


def taken_by(client, count):
    data = b""
    while len(data) < count and select.select([client], [], [], 10)[0]:
        data += client.read(4096)
    return data


def test_every_byte_passes_unchanged_both_ways_for_one_client_after_another(port):
    for _ in range(2):
        with client_of(port) as client:
            port.write(EVERY_BYTE)
            assert taken_by(client, 256) == EVERY_BYTE
            client.write(EVERY_BYTE[::-1])
        assert port.read() == EVERY_BYTE[::-1]
        assert port.read() == b""


def test_what_was_sent_to_nobody_is_lost(port):
    port.write(b"old")
    with client_of(port) as client:
        port.write(b"new")
        assert taken_by(client, 3) == b"new"


def test_a_client_that_never_reads_holds_nothing_up(port):
    with client_of(port) as client:
        for _ in range(2000):
            port.write(EVERY_BYTE)
        client.write(b"stop")
    assert port.read() == b"stop"


def test_unplugging_fails_the_client_and_plugging_in_restores_the_name(port):
    with client_of(port) as client:
        port.unplug()
        port.write(b"lost")
        assert not port.path.is_symlink()
        with pytest.raises(OSError, match="Input/output"):
            client.write(b"x")
    port.plug()
    with client_of(port) as client:
        port.write(b"back")
        assert taken_by(client, 4) == b"back"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_killed_emulator_s_port_does_not_lead_to_the_next_terminal(tmp_path):
    code = "import os, pathlib, runpy, sys; port = runpy.run_path(sys.argv[1])['PseudoTerminal']"
    code += "; kept = port(pathlib.Path('old')); os.kill(os.getpid(), 9)"
    subprocess.run([sys.executable, "-c", code, inspect.getfile(PseudoTerminal)], cwd=tmp_path)
    newer = PseudoTerminal(tmp_path / "new")
    assert (tmp_path / "old").is_symlink()
    assert not (tmp_path / "old").exists()
    newer.unplug()
