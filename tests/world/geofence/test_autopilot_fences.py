"""An autopilot's geofence keeps MAVLink's meaning."""

import json

import pytest

from drivetree.trees import load_mission
from drivetree.world import InputError

INCLUSION, EXCLUSION = 5001, 5002


def box(west, east):
    """Its sides are in thousandths of a degree, which are 111 m."""
    return [(lat / 1000, lon / 1000) for lat, lon in ((-1, west), (1, west), (1, east), (-1, east))]


def wpl(*zones):
    corners = [(kind, group, *at) for kind, group, ring in zones for at in ring]
    rows = ("{} 0 0 {} 4 {} 0 0 {} {} 0 1".format(n, *row) for n, row in enumerate(corners, 1))
    return "\n".join(["QGC WPL 110", *rows])


def plan(*zones):
    shapes = [{"inclusion": kind == INCLUSION, "polygon": ring} for kind, _, ring in zones]
    return json.dumps({"fileType": "Plan", "version": 1, "geoFence": {"polygons": shapes}})


@pytest.fixture
def load(write):
    def mission(site, west, east, keys="fence: site"):
        write("site", site)
        route = f"route: [[0, {west / 1000}], [0, {east / 1000}]]"
        text = f"version: 1\nrobot: cool_robot\n{route}\n{keys}\ntree: follow_route"
        return load_mission(write("mission.yaml", text))

    return mission


@pytest.mark.parametrize("form", [wpl, plan])
@pytest.mark.parametrize("keys", ["fence: site", "fence: site#2", "fence: site\nkeep_out: site"])
def test_exclusion_zones_belong_to_the_fence(load, form, keys):
    site = form((EXCLUSION, 0, box(4, 5)), (INCLUSION, 0, box(0, 9)))
    assert len(load(site, 1, 3, keys).geofence.keep_outs) == 1
    with pytest.raises(InputError, match="goes into the keep-out"):
        load(site, 1, 8, keys)


@pytest.mark.parametrize("form", [wpl, plan])
def test_inclusion_zones_of_one_group_are_intersected(load, form):
    site = form((INCLUSION, 0, box(0, 6)), (INCLUSION, 0, box(3, 9)))
    load(site, 4, 5)
    with pytest.raises(InputError, match="goes outside the fence"):
        load(site, 1, 5)
    with pytest.raises(InputError, match=r"mission\.yaml:4: .* share no ground"):
        load(form((INCLUSION, 0, box(0, 3)), (INCLUSION, 0, box(6, 9))), 1, 2)


def test_groups_are_united(load):
    assert load(wpl((INCLUSION, 1, box(0, 6)), (INCLUSION, 2, box(3, 9))), 1, 8).geofence
