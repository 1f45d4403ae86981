"""Checking a mission must be quick on a Raspberry Pi, so the heavy libraries stay unloaded."""

import subprocess
import sys

from drivetree.trees.loading.mission import SHIPPED_MISSIONS

PROGRAM = """
import shlex, sys
from drivetree.tools.cli import app

for line in sys.argv[1:]:
    assert not app(shlex.split(line), standalone_mode=False), line
    heavy = {"scipy", "dask", "distributed", "aiohttp"} & set(sys.modules)
    assert not heavy, f"{line} imported {heavy}"
"""


def test_help_and_check_import_nothing_heavy():
    checks = [f"check {path.stem}" for path in sorted(SHIPPED_MISSIONS.glob("*.yaml"))]
    checks.append("check explore --map flat")
    command = [sys.executable, "-c", PROGRAM, "--help", "bench --help", *checks]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("no faults") == len(checks)
