from cmath import rect
from math import pi, remainder, tau
from random import Random

import pytest

from drivetree.world.control.car.arcs import arcs_of
from drivetree.world.control.car.reeds_shepp import dubins, reeds_shepp


def end_of(word):
    return arcs_of(word, (0j, 0.0), 1.0)[-1].end if word else (0j, 0.0)


def length(word):
    return sum(abs(each) for _, each in word)


def shortest(paths, goal, heading):
    return min(map(length, paths(goal, heading)))


@pytest.mark.parametrize("paths", [dubins, reeds_shepp])
def test_every_path_ends_at_its_goal(paths):
    random = Random(1)
    goals = [
        (rect(random.uniform(0, 6), random.uniform(0, tau)), random.uniform(-7, 7))
        for _ in range(60)
    ]
    goals += [(complex(x, y), n * pi / 2) for x in (0, 1, -2) for y in (0, 1, 2) for n in range(4)]
    for goal, heading in goals:
        for word in paths(goal, heading):
            position, final = end_of(word)
            assert abs(position - goal) + abs(remainder(final - heading, tau)) < 1e-6
            assert paths is reeds_shepp or all(each > 0 for _, each in word)


@pytest.mark.parametrize(("paths", "least"), [(dubins, 0.0), (reeds_shepp, -1.6)])
def test_no_drivable_path_is_shorter(paths, least):
    random = Random(2)
    for _ in range(500):
        pieces = random.randint(1, 5)
        word = [(random.choice((1, 0, -1)), random.uniform(least, 1.6)) for _ in range(pieces)]
        assert shortest(paths, *end_of(word)) <= length(word) + 1e-6, word


def test_known_lengths():
    assert shortest(dubins, 0j, pi) == pytest.approx(7 * pi / 3)
    assert shortest(reeds_shepp, 0j, pi) == pytest.approx(pi)
    assert shortest(dubins, -3 + 0j, 0.0) == pytest.approx(tau + 3)
    assert shortest(reeds_shepp, -3 + 0j, 0.0) == pytest.approx(3)
