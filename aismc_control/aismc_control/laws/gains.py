"""Gains: declared once by each law, and kept under flat names such as `pitch.c1`."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from aismc_control.errors import InputError, unknown_name
from aismc_control.files.gains import Gains as Gains
from aismc_control.files.gains import flat_gains as flat_gains
from aismc_control.files.spec import plain_key


class Gain(NamedTuple):
    """One entry of a law's GAINS: a number that a gains file or `aismc tune` may set."""

    default: float  # True or False makes it a switch
    low: float = 0.0  # the least value that is accepted
    high: float = math.inf  # the greatest
    description: str = ""  # shown with its ROS parameter
    tunable: bool = True  # false makes `aismc tune` leave it alone


def nested_gains(gains: Gains) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for name, value in gains.items():
        group, dot, inner = name.partition(".")
        if dot:
            nested.setdefault(group, {})[inner] = value
        else:
            nested[name] = value
    return nested


def checked_gains(declared: Mapping[str, Gain], given: Mapping[str, Any]) -> Gains:
    """Every declared gain: the given value where there is one, else its default."""
    names = {plain_key(name): name for name in declared}
    gains = {name: gain.default for name, gain in declared.items()}
    for key, value in given.items():
        if plain_key(key) not in names:
            raise unknown_name("gain", key, declared)
        gains[names[plain_key(key)]] = value
    return {name: _checked(name, declared[name], value) for name, value in gains.items()}


def _checked(name: str, gain: Gain, value: Any) -> float | bool:
    if isinstance(gain.default, bool):
        if not isinstance(value, bool):
            raise InputError(f"the switch '{name}' must be true or false; got {value!r}")
        return value
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not (math.isfinite(number) and gain.low <= number <= gain.high):
        hint = ", with a decimal point" if math.isnan(number) else ""
        raise InputError(
            f"the gain '{name}' must be a number from {gain.low:g} to {gain.high:g}{hint};"
            f" got {value!r}"
        )
    return number
