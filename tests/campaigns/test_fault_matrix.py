"""Every single fault on 30 km of the plateau, in fair weather and foul, with five seeds a cell."""

import csv
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app

ROUTE = Path(__file__).with_name("pole_30km.gpx")
BEYOND_SOFTWARE = {"wind dead": ["foul"], "wind frozen": ["foul"]}
"""The cells that the manual lists as lost whatever the software does: each fault's weathers."""


@pytest.mark.campaign
def test_no_single_fault_loses_the_rover(tmp_path):
    pytest.importorskip("distributed", reason="needs the extra campaign")
    options = ["--route", str(ROUTE), "--runs", "5", "--seed", "7000", "--out", str(tmp_path)]
    print(CliRunner().invoke(app, ["campaign", "plateau", "--faults", *options]).stdout)
    found = json.loads((tmp_path / "campaign.json").read_text())
    assert found["runs"] == found["planned"] > 1000
    bad = {
        (row["fault"], weather): cell["verdict"]
        for row in found["faults"]
        for weather, cell in row["cells"].items()
        if cell["verdict"] not in ("arrived", "safe")
        and weather not in BEYOND_SOFTWARE.get(row["fault"], ())
    }
    assert not bad
    # A fault matters if it keeps the rover from arriving.
    with (tmp_path / "runs.csv").open(encoding="utf-8") as file:
        runs = [run for run in csv.DictReader(file) if run["verdict"] != "arrived"]
    late = [run["command"] for run in runs if float(run["alarm_after_s"] or 0) > 1800]
    assert not late
