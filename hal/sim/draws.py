"""Seeded randomness for simulators."""

from math import cos, log, sin, sqrt, tau
from random import Random


def random_stream(seed: int, source: str) -> Random:
    """Each source of chance has its own stream, so that adding one leaves the others alone."""
    return Random(f"{seed}/{source}")


def gauss_pair(stream: Random, spread: float) -> tuple[float, float]:
    """What two calls of `stream.gauss(0, spread)` give, in half the time (Box and Muller)."""
    angle = stream.random() * tau
    radius = sqrt(-2.0 * log(1.0 - stream.random()))
    return cos(angle) * radius * spread, sin(angle) * radius * spread
