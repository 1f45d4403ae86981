"""Unit symbols such as `hPa` and `µmol/m2/s`: their sizes, and their powers of the base units."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

Powers = tuple[tuple[str, int], ...]
"""Each base unit with its exponent, in order of name: a speed is `(("m", 1), ("s", -1))`."""

MAX_FACTORS = 4


class Unit(NamedTuple):
    """What a unit's symbol means."""

    size: Fraction
    """One of it, in SI units."""
    powers: Powers


# Angles and percentages count as base units, so that neither passes for a plain number. So do
# radiation doses and the logarithmic and conventional scales, which convert to nothing else.
_BASES = "m s kg A °C mol lm rad % B Sv Gy dB dBm dBA pH NTU PSU"
_PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "m": -3, "c": -2, "d": -1}
_PREFIXES |= {"h": 2, "k": 3, "M": 6, "G": 9, "T": 12}

# Spellings, the prefixes that they take, and the size in units from further up.
# A unit takes only the prefixes in common use, so that a slip such as `Ms` or `Mm` is refused.
_DEFINITIONS: tuple[tuple[str, str, float | str, str], ...] = (
    ("m", "nuµmcdk", 1, "m"),
    ("in", "", "0.0254", "m"),
    ("ft", "", 12, "in"),
    ("yd", "", 3, "ft"),
    ("mi", "", 5280, "ft"),
    ("nmi", "", 1852, "m"),
    ("ha", "", 10_000, "m2"),
    ("acre", "", 4840, "yd2"),
    ("L l", "uµm", 1, "dm3"),
    ("USgal", "", 231, "in3"),
    ("UKgal", "", "4.54609", "L"),
    ("s", "nuµm", 1, "s"),
    ("min", "", 60, "s"),
    ("h", "", 60, "min"),
    ("day days", "", 24, "h"),
    ("week weeks", "", 7, "day"),
    ("yr", "", "365.25", "day"),
    ("Hz", "kMG", 1, "/s"),
    ("Bq", "k", 1, "/s"),
    ("kn", "", 1, "nmi/h"),
    ("mph", "", 1, "mi/h"),
    ("gn", "", "9.80665", "m/s2"),
    ("rad", "uµm", 1, "rad"),
    ("deg °", "", math.pi / 180, "rad"),
    ("rev", "", math.tau, "rad"),
    ("rpm", "", math.tau / 60, "rad/s"),
    ("g", "nuµm", "0.001", "kg"),
    ("t", "", 1000, "kg"),
    ("lb", "", "0.45359237", "kg"),
    ("N", "mk", 1, "kg·m/s2"),
    ("lbf", "", 1, "lb·gn"),
    ("Nm", "mk", 1, "N·m"),
    ("Pa", "hkM", 1, "N/m2"),
    ("bar", "mcd", 100_000, "Pa"),
    ("atm", "", 101_325, "Pa"),
    ("psi", "", 1, "lbf/in2"),
    ("mmHg", "", "133.322387415", "Pa"),
    ("inHg", "", "25.4", "mmHg"),
    ("J", "mkM", 1, "N·m"),
    ("W", "uµmk", 1, "J/s"),
    ("Wh", "mk", 1, "W·h"),
    ("A", "nuµm", 1, "A"),
    ("Ah", "m", 1, "A·h"),
    ("V", "uµmk", 1, "W/A"),
    ("ohm Ω", "mkM", 1, "V/A"),
    ("S", "uµmd", 1, "A/V"),
    ("uF µF", "", "1e-6", "A·s/V"),
    ("nF", "", "1e-3", "uF"),
    ("pF", "", "1e-6", "uF"),
    ("T", "nuµm", 1, "V·s/m2"),
    ("G", "m", "1e-4", "T"),
    ("degC K", "", 1, "°C"),
    ("°F degF", "", "5/9", "°C"),
    ("mol", "nuµm", 1, "mol"),
    ("lx lux", "k", 1, "lm/m2"),
    ("Sv", "nuµm", 1, "Sv"),
    ("Gy", "nuµm", 1, "Gy"),
    ("%RH", "", 1, "%"),
    ("ppm", "", "1e-4", "%"),
    ("ppb", "", "1e-3", "ppm"),
    ("B", "kMGT", 1, "B"),
    ("KiB", "", 1024, "B"),
    ("MiB", "", 1024, "KiB"),
    ("GiB", "", 1024, "MiB"),
    ("bit", "kMG", "1/8", "B"),
    ("bps", "kMG", 1, "bit/s"),
)

# Characters that look alike, and superscripts, as the table writes them.
_PLAIN = str.maketrans("\u03bc\u2126\u22c5⁻¹²³⁴", "µΩ·-1234")
_FACTOR = re.compile(r"([^-^0-9]+)(?:\^?(-[1-4]|[2-4]))?")

SYMBOLS = {base: Unit(Fraction(1), ((base, 1),)) for base in _BASES.split()}
"""Every unit that is a single symbol, with or without a prefix."""
SYMBOLS["%"] = SYMBOLS["%"]._replace(size=Fraction(1, 100))


def multiply_powers(factors: Iterable[tuple[Powers, int]]) -> Powers:
    """The powers of a product, each factor of which is raised to an exponent."""
    total = Counter[str]()
    for powers, exponent in factors:
        for base, power in powers:
            total[base] += power * exponent
    return tuple(sorted(each for each in total.items() if each[1]))


def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, if any: symbols with exponents, joined by `/` or `·`."""
    if not text:
        return Unit(Fraction(1), ())
    plain = text.translate(_PLAIN)
    parts = re.split("([/·])", plain if plain[0] == "/" else f"·{plain}", maxsplit=MAX_FACTORS)
    size, factors = Fraction(1), list[tuple[Powers, int]]()
    for joint, factor in zip(parts[1::2], parts[2::2], strict=True):
        match = _FACTOR.fullmatch(factor)
        if not match or match[1] not in SYMBOLS:
            return None
        unit, exponent = SYMBOLS[match[1]], int(match[2] or 1) * (-1 if joint == "/" else 1)
        size *= unit.size**exponent
        factors.append((unit.powers, exponent))
    if re.search("/.*·", plain):  # `W/m·K` is read both ways.
        return None
    # Units that cancel, as in g/kg, make a proportion. As a plain number, `> 5` would mean 5 kg/kg.
    return Unit(size, multiply_powers(factors) or SYMBOLS["%"].powers)


def _define_symbols() -> None:
    """Fill `SYMBOLS` from the table of definitions."""
    for spellings, prefixes, amount, definition in _DEFINITIONS:
        unit = parse_unit(definition)
        assert unit is not None, definition
        for prefix in ("", *prefixes):
            size = unit.size * Fraction(amount) * Fraction(10) ** _PREFIXES.get(prefix, 0)
            for symbol in spellings.split():
                SYMBOLS[prefix + symbol] = Unit(size, unit.powers)


_define_symbols()
