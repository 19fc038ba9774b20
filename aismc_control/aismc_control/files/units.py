"""Numbers typed with their units, such as `45°`, `20 ms` and `13.5 kg`.

The usual unit libraries treat an angle as a plain number. Here it is a dimension, so that 45° is
not accepted as a ratio, nor Hz as rad/s. Scales are exact fractions, so `20 ms` gives exactly the
same float as `0.02`.
"""

import math
import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


class Unit(NamedTuple):
    scale: Fraction  # of the SI unit, with degrees not yet turned into radians
    powers: tuple[int, ...]  # of m, kg, s, angle, V and pixel
    degrees: int = 0  # how much of the angle's power is in degrees


def _unit(scale: str, *powers: int, degrees: int = 0) -> Unit:
    return Unit(Fraction(scale), (*powers, *[0] * (6 - len(powers))), degrees)


_NAMED = {
    name: unit
    for names, unit in {
        "m metre metres meter meters": _unit("1", 1),
        "cm": _unit("0.01", 1),
        "mm": _unit("0.001", 1),
        "in inch inches": _unit("0.0254", 1),
        "ft feet": _unit("0.3048", 1),
        "l litre litres liter liters": _unit("0.001", 3),
        "kg kilogram kilograms": _unit("1", 0, 1),
        "g gram grams": _unit("0.001", 0, 1),
        "lb lbs": _unit("0.45359237", 0, 1),
        "s sec secs second seconds": _unit("1", 0, 0, 1),
        "ms msec millisecond milliseconds": _unit("0.001", 0, 0, 1),
        "us µs μs microsecond microseconds": _unit("1e-6", 0, 0, 1),
        "nanosecond nanoseconds": _unit("1e-9", 0, 0, 1),
        "min mins minute minutes": _unit("60", 0, 0, 1),
        "h hr hour hours": _unit("3600", 0, 0, 1),
        "hz fps": _unit("1", 0, 0, -1),
        "n newton newtons": _unit("1", 1, 1, -2),
        "kgf": _unit("9.80665", 1, 1, -2),
        "nm": _unit("1", 2, 1, -2),
        "ns": _unit("1", 1, 1, -1),
        "nms": _unit("1", 2, 1, -1),
        "pa": _unit("1", -1, 1, -2),
        "hpa mbar": _unit("100", -1, 1, -2),
        "kpa": _unit("1000", -1, 1, -2),
        "bar": _unit("100000", -1, 1, -2),
        "rad rads radian radians": _unit("1", 0, 0, 0, 1),
        "mrad": _unit("0.001", 0, 0, 0, 1),
        "° º ˚ deg degs degree degrees": _unit("1", 0, 0, 0, 1, degrees=1),
        "v volt volts": _unit("1", 0, 0, 0, 0, 1),
        "px pixel pixels": _unit("1", 0, 0, 0, 0, 0, 1),
        "% percent": _unit("0.01"),
        "1": _unit("1"),
    }.items()
    for name in names.split()
}
# Units are looked up in lower case, which would misread these.
_AMBIGUOUS = ("mN", "Mm", "Mg", "mNm")
_FACTOR = re.compile(r"(1|[^\d^-]+?)\^?(-?\d)?")
_QUANTITY = re.compile(rf"\s*({NUMBER})\s*((?:[^\d\s.,:+-]|(?<=\s)1/).*?)\s*")
_BASE = r"(?:kg|m|s|N|rad|Hz|V|hPa|degrees|pixels)[²³]?"
_DECLARED = rf"{_BASE}(?:(?: per | |/){_BASE})*(?=$|[\s,;:])"


@lru_cache(maxsize=256)
def unit_named(text: str) -> Unit | None:
    """Parse a unit such as `kg m²`, `N·m` or `deg/s`. Everything after a slash divides."""
    text = text.translate({ord("²"): "2", ord("³"): "3"}).replace(" per ", "/")
    scale, powers, degrees = Fraction(1), [0] * 6, 0
    for side, part in enumerate(text.split("/")):
        for word in re.split(r"[\s·*.]+", part.strip("() ")):
            factor = _FACTOR.fullmatch(word)
            if not factor or factor[1] in _AMBIGUOUS or factor[1].lower() not in _NAMED:
                return None
            unit, power = _NAMED[factor[1].lower()], int(factor[2] or 1) * (-1 if side else 1)
            scale, degrees = scale * unit.scale**power, degrees + unit.degrees * power
            powers = [old + new * power for old, new in zip(powers, unit.powers, strict=True)]
    return Unit(scale, tuple(powers), degrees)


def declared_units(description: str) -> tuple[str, ...]:
    """The units that a setting's description starts with: none, one, or two (`kg and kg m²`)."""
    found = re.match(rf"({_DECLARED})(?: and ({_DECLARED}))?", description)
    return tuple(filter(None, found.groups())) if found else ()


def split_quantity(text: str) -> tuple[float, str] | None:
    """Split `20 ms` into 20.0 and "ms". None unless the text is a number followed by a unit."""
    found = _QUANTITY.fullmatch(text) if len(text) < 80 and not is_number(text) else None
    return (float(found[1]), found[2]) if found else None


def is_number(text: str) -> bool:
    return re.fullmatch(NUMBER, text.strip()) is not None


def is_in_degrees(unit: str) -> bool:
    return (found := unit_named(unit)) is not None and found.degrees == 1


def converted(name: str, value: float, given: str, wanted: str) -> float:
    """Convert a value from the unit `given` to the unit `wanted`, where "" means no unit.

    Raises ValueError, naming the setting `name`, if the two units measure different things.
    """
    old, new = unit_named(given), unit_named(wanted or "1")
    if old is None or new is None or old.powers != new.powers:
        takes = f"is in {wanted}" if wanted else "takes a plain number"
        problem = "is not a known unit" if old is None else "measures something else"
        raise ValueError(f"{name} {takes}, and '{given}' {problem}")
    if old.scale != new.scale and 0 < abs(value) < 1e100:
        value = float(Fraction(repr(value)) * old.scale / new.scale)
    turns = old.degrees - new.degrees
    return math.radians(value) if turns == 1 else value * math.radians(1) ** turns
