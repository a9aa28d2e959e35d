"""A Modelica unit such as "J/(kg.K)" in terms of the SI base units, as FMI wants it."""

from __future__ import annotations

import math
import re
from collections import defaultdict

_BASE = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_DERIVED = {
    "g": (1e-3, "kg"), "Hz": (1, "1/s"), "N": (1, "kg.m/s2"), "Pa": (1, "N/m2"), "J": (1, "N.m"),
    "W": (1, "J/s"), "C": (1, "A.s"), "V": (1, "W/A"), "Ohm": (1, "V/A"), "F": (1, "C/V"),
    "min": (60, "s"), "h": (3600, "s"), "d": (86400, "s"), "l": (1e-3, "m3"), "bar": (1e5, "Pa"),
    "Wh": (3600, "J"), "deg": (math.pi / 180, "rad"), "degC": (1, "K"),
}  # fmt: skip
_PREFIXES = {"u": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9}


def base_unit(unit: str) -> dict[str, str] | None:
    """The attributes of FMI's BaseUnit element, or None for a unit that is not known here."""
    exponents: dict[str, int] = defaultdict(int)
    try:
        factor = _reduce(unit, 1, exponents)
    except KeyError:
        return None
    attributes = {name: str(exponents[name]) for name in _BASE if exponents[name]}
    if factor != 1:
        attributes["factor"] = repr(factor)
    if unit == "degC":
        attributes["offset"] = "273.15"
    return attributes


def _reduce(unit: str, power: int, exponents: dict[str, int]) -> float:
    """Add the unit's exponents to the tally, and return its factor."""
    factor = 1.0
    numerator, _, denominator = unit.partition("/")
    for part, sign in ((numerator, power), (denominator, -power)):
        for term in part.strip("()").split("."):
            if term in ("", "1"):
                continue
            found = re.fullmatch(r"([A-Za-z]+)([+-]?\d+)?", term)
            if not found:
                raise KeyError(term)
            symbol, exponent = found[1], sign * int(found[2] or 1)
            if symbol not in _BASE and symbol not in _DERIVED:
                factor *= _PREFIXES[symbol[0]] ** exponent
                symbol = symbol[1:]
            if symbol in _BASE:
                exponents[symbol] += exponent
            else:
                scale, definition = _DERIVED[symbol]
                factor *= scale**exponent * _reduce(definition, exponent, exponents)
    return factor
