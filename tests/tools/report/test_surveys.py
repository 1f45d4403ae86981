import re

import pytest

from drivetree.trees import load_mission, simulate

MISSION = """
    version: 1
    robot: cool_robot
    rate: 1 Hz
    routes:
      field: {cover: [[0, 0], [0, 4e-4], [4e-4, 4e-4], [4e-4, 0]], spacing: 15 m, edge_passes: 0}
      out: [[0, 0], [-0.0003, 0]]
      back: [[-0.0003, 0], [-0.0003, 0.0003]]
    tree: [{follow_route: {route: field}}, {follow_route: {route: out}}]
"""


@pytest.mark.slow
def test_every_route_is_drawn_with_what_a_survey_covered(write, tmp_path, page):
    summary = simulate(load_mission(write("m.yaml", MISSION)), out=tmp_path / "run")
    text = page(tmp_path / "run")

    def strokes(kind):
        return re.search(rf'<path d="([^"]*)" class="{kind}"', text)[1].count("M")

    assert (strokes("route"), strokes("area")) == (2, 1)
    assert strokes("covered") >= 1
    share = re.search(r"Covered on field.*?([\d.]+) %", text, re.DOTALL)[1]
    assert 90 < float(share) == pytest.approx(100 * summary["surveys"][0]["covered"], abs=0.1)
