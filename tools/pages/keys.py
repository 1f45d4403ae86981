"""Styles that tell series apart by colour, dash and shape, and the keys of a legend."""

from collections.abc import Iterable
from typing import NamedTuple

from drivetree.tools.pages.markup import Html, join, tag

_COLOURS, _DASHES = 8, 4
_SHAPES = (
    "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "M-4-4h8v8h-8z",
    "M0-5.5L5.5 0L0 5.5L-5.5 0z",
    "M-5-4h10L0 5z",
    "M-5-1.7h3.3V-5h3.4v3.3H5v3.4H1.7V5h-3.4V1.7H-5z",
    "M0-6L1.7-1.7L6 0L1.7 1.7L0 6L-1.7 1.7L-6 0L-1.7-1.7z",
    "M-4.5-4.5h9l-9 9h9z",
    "M-5 3a5 6.5 0 1 1 10 0z",
    "M-5-4.5v9l10-9v9z",
)


class SeriesStyle(NamedTuple):
    """A series' CSS classes for colour and dash, and its marker as an SVG path."""

    classes: str
    shape: str


ALARM = SeriesStyle("alarm", "M0-7L6.5 5h-13zM-.8-2.5v4h1.6v-4zM-.8 2.5V4H.8V2.5z")


def series_style(number: int) -> SeriesStyle:
    dash = (number + number // _COLOURS) % _DASHES
    return SeriesStyle(f"k{number % _COLOURS} d{dash}", _SHAPES[number % len(_SHAPES)])


def mark(of: SeriesStyle) -> Html:
    """Centred on the origin, in pixels."""
    return tag("path", d=of.shape, class_=f"mark {of.classes.split()[0]}")


def stroke(classes: str) -> Html:
    return tag("path", d="M-16 0h32", class_=classes)


def patch(classes: str) -> Html:
    return tag("path", d="M-9-5h18v10h-18z", class_=classes)


def key(label: str, *drawings: Html) -> Html:
    box = {"viewBox": "-16 -6 32 12", "width": "32", "height": "12", "aria_hidden": "true"}
    return join(tag("svg", *drawings, class_="key", **box), label)


def series_key(label: str, of: SeriesStyle) -> Html:
    return key(label, stroke(f"track {of.classes}"), mark(of))


def legend(keys: Iterable[Html]) -> Html:
    return tag("ul", *(tag("li", each) for each in keys), class_="legend")
