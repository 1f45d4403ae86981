"""Which way a robot turns when its straight run is blocked."""

from math import radians
from random import Random

LEAST_TURN, MOST_TURN = radians(45), radians(180)


def rebound(seed: int, count: int, side: int) -> float:
    """The turn, anticlockwise, after the `count`th run.

    `side` is where the obstacle was felt: 1 for left, -1 for right, 0 for ahead. The turn is away
    from it, and of a drawn size, because any fixed rule has rooms in which it goes round in a loop.
    """
    draws = Random(f"{seed} {count}")
    size = draws.uniform(LEAST_TURN, MOST_TURN)
    return size * (-side or draws.choice((-1, 1)))
