"""A sweep's keys and values: how they are typed, and what each changes in a study."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from aismc_control.errors import InputError, unknown_name
from aismc_control.files.keys import content_with, value_at
from aismc_control.files.remarks import remarks_about
from aismc_control.files.spec import plain_key, validate
from aismc_control.files.yaml_file import parse_yaml
from aismc_control.laws.gains import Gains
from aismc_control.laws.registry import full_gains
from aismc_sim.tanks.spec import Basin, Tank

MOST_KEYS = 2
MOST_POINTS = 10_000

_SECTIONS = ("tank", "vehicle", "safety", "gains")


def parse_sweeps(texts: list[str]) -> dict[str, list[Any]]:
    """Parse texts like `tank.turbulence.moment=0.05,0.1`. The values are read as in a file."""
    values: dict[str, list[Any]] = {}
    for text in texts:
        key, equals, listed = (part.strip() for part in text.partition("="))
        if not (key and equals and listed):
            raise InputError(
                f"give a sweep as KEY=A,B,C, like tank.imu.latency=0,0.1; got '{text}'"
            )
        if key in values:
            raise InputError(f"'{key}' is swept twice")
        values[key] = parse_yaml(f"[{listed}]", f"the values of {key}")
    return values


def combinations(sweep: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values, with the last key varying fastest. No keys give one."""
    if len(sweep) > MOST_KEYS:
        raise InputError(f"a sweep varies one key or two, not {len(sweep)}")
    if not 0 < math.prod(map(len, sweep.values())) <= MOST_POINTS:
        raise InputError(f"a sweep needs a value for each key, and at most {MOST_POINTS} points")
    return [dict(zip(sweep, chosen, strict=True)) for chosen in product(*sweep.values())]


def shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)


def varied(parts: dict[str, Any], values: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A study's parts with the values put in, and the values as taken."""
    parts, taken = dict(parts), {}
    for key, value in values.items():
        section, inner = section_of(key)
        source = f"{key}={shown(value)}"
        try:
            if section == "gains":
                parts["entrants"] = _with_gain(parts["entrants"], inner, value)
            else:
                with remarks_about(source):
                    content = content_with(parts[section], inner, value)
                    parts[section] = validate(type(parts[section]), content, "")
                read = value_at(parts[section], inner)
                value = read if isinstance(value, str) and isinstance(read, float) else value
        except ValueError as error:
            raise InputError(f"cannot sweep {source}: {error}") from None
        taken[key] = value
    return parts, taken


def section_of(key: str) -> tuple[str, str]:
    section, _, inner = key.partition(".")
    if plain_key(section) not in _SECTIONS or not inner:
        raise InputError(
            f"cannot sweep '{key}': start it with tank., vehicle., safety. or gains., as in"
            " tank.turbulence.moment"
        )
    first = plain_key(inner).partition("[")[0].partition(".")[0].removesuffix("_deg")
    # A tank file has a section that is also called tank. Let tank.size stand for tank.tank.size.
    basin = plain_key(section) == "tank" and first in Basin.model_fields.keys() - Tank.model_fields
    return plain_key(section), "tank." * basin + inner


def gain_named(gains: Gains, name: str) -> str | None:
    return next((own for own in gains if plain_key(own) == plain_key(name)), None)


def _with_gain(entrants: Sequence[Any], name: str, value: Any) -> list[Any]:
    if not any(gain_named(entrant.gains, name) for entrant in entrants):
        raise unknown_name("gain", name, dict.fromkeys(n for e in entrants for n in e.gains))
    return [
        entrant._replace(gains=full_gains(entrant.law, entrant.gains | {own: value}))
        if (own := gain_named(entrant.gains, name))
        else entrant
        for entrant in entrants
    ]
