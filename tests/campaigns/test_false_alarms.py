"""Sound sensors, however imperfect, must not be doubted."""

from collections import Counter

import pytest

from drivetree.trees import load_mission, simulate

SCENARIO = """
    version: 1
    extends: [plateau_summer, imperfect]
    time_limit: 10 h
    errors: {rime_chance: 0 %}
    weather:
      storms: [{at: [1 h, 12 h], for: [2 h, 5 h], speed: [23 m/s, 30 m/s]}]
      cloudy_spells: [{at: [0 h, 10 h], for: [2 h, 10 h], cloud: [65 %, 80 %]}]
"""
SUSPICIONS = ("doubted", "frozen", "silent", "leapt", "is dead")


@pytest.mark.campaign
@pytest.mark.parametrize("first", [5000, 5010])
def test_a_hundred_hours_give_no_false_alarm(write, first):
    mission, alarms = load_mission("plateau", scenario=write("s.yaml", SCENARIO)), Counter()

    def listen(engine):
        for event in engine.board.events:
            if event.kind == "alarm":
                alarms[seed, event.message] += 1

    hours = 0
    for seed in range(first, first + 10):
        hours += simulate(mission, seed=seed, observers=[listen])["duration_s"] / 3600
    print(f"{hours:.0f} h from seed {first}; every alarm: {dict(alarms)}")
    assert hours == 100
    assert not [each for each in alarms if any(word in each[1] for word in SUSPICIONS)]
