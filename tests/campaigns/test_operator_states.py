"""`plateau` is left in each state that the operator can set, loses its link, and meets trouble."""

import pytest

from drivetree.trees import load_mission, simulate

pytestmark = pytest.mark.campaign

STATES = {
    "stop": ["$CRCMDSTOP"],
    "pause": ["$CRCMDPAUSE"],
    "manual": ["$CRCMDMANDM", "wwaa"],
    "manual and stop": ["$CRCMDMANDM", "$CRCMDSTOP"],
    "unstick": ["$CRCMDGOTST"],
    "home": ["$CRCMDHOME"],
    "partial": ["$CRCMDWPFPT"],
    "skip": ["$CRCMDSKIP"],
}
TROUBLES = {
    "storm": (4, "weather: {wind: 5 m/s}", "- {at: 6 min, storm: 28 m/s}"),
    "drift": (12, "weather: {wind: 18 m/s}", ""),
    "low battery": (6, "battery: 38 %\nweather: {cloud: 100 %}", ""),
}


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("state", STATES)
def test_it_survives(write, state, trouble):
    hours, world, event = TROUBLES[trouble]
    orders = [f"- {{at: {240 + n} s, say: {line}}}" for n, line in enumerate(STATES[state])]
    head = ["version: 1", f"time_limit: {hours} h", "afterwards: 1 day", world, "timeline:"]
    scenario = write("world.yaml", "\n".join([*head, *orders, "- {at: 5 min, link: lost}", event]))
    summary = simulate(load_mission("plateau", scenario=scenario), seed=5000)
    print(state, trouble, summary["reason"], summary["world"]["lowest_battery_percent"])
    assert summary["world"]["disaster"] is None
    assert summary["duration_s"] >= hours * 3600
