"""What the kind of a GPS fix says about its accuracy, when the receiver gives no figure."""

from typing import NamedTuple

from drivetree.hal.readings import FixKind


class Errors(NamedTuple):
    """The RMS horizontal error of one kind of fix, in metres."""

    least: float
    """No receiver does better."""
    usual: float


ERRORS: dict[FixKind, Errors] = {
    "single": Errors(0.5, 2.5),
    "pps": Errors(0.5, 2.5),
    "dgps": Errors(0.2, 1.0),
    "rtk_float": Errors(0.1, 0.5),
    "rtk_fixed": Errors(0.0, 0.03),
}
"""Worst first."""


def assumed_accuracies(stated: float | None) -> dict[str | None, float | None]:
    """The accuracy to assume for each kind of fix, and for None, given the robot file's figure.

    A figure too good for a kind is not believed, since 2 cm does not hold once RTK is lost.
    Without a figure, only an RTK fix says enough: other receivers differ too widely.
    """
    assumed: dict[str | None, float | None] = {None: stated}
    for kind, errors in ERRORS.items():
        if stated is None:
            assumed[kind] = errors.usual if kind.startswith("rtk") else None
        else:
            assumed[kind] = stated if stated >= errors.least else errors.usual
    return assumed


def kind_for(accuracy: float | None) -> FixKind:
    """The plainest kind of fix that can be this accurate."""
    return next(kind for kind, errors in ERRORS.items() if not accuracy or accuracy >= errors.least)
