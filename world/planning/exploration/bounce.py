"""Random-bounce exploration: the turn to make when a straight run is blocked."""

from math import radians
from random import Random

MIN_TURN, MAX_TURN = radians(45), radians(180)


def rebound(seed: int, count: int, side: int) -> float:
    """The turn after the `count`th run, in radians anticlockwise.

    `side` is where the obstacle was felt: 1 for left, -1 for right, 0 for ahead. The turn is away
    from it, by a random angle, because any fixed rule has rooms in which it loops.
    """
    draws = Random(f"{seed} {count}")
    size = draws.uniform(MIN_TURN, MAX_TURN)
    return size * (-side or draws.choice((-1, 1)))
