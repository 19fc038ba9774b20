"""A study flown again at each value of one key, or at each pair of values of two."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from aismc_control.errors import InputError, unknown_name
from aismc_control.files.keys import content_with, unit_at, value_at
from aismc_control.files.remarks import remarks_about
from aismc_control.files.spec import plain_key, validate
from aismc_control.files.yaml_file import parse_yaml
from aismc_control.laws.registry import full_gains
from aismc_sim.studies.plan import Entrant, Study, Trial, admit
from aismc_sim.tanks.pairing import check_frames
from aismc_sim.tanks.spec import Basin, Tank

MOST_KEYS = 2
MOST_POINTS = 10_000

_SECTIONS = ("tank", "vehicle", "gains")


class Point(NamedTuple):
    values: dict[str, Any]  # by key. A value typed with a unit is converted to the key's unit
    study: Study

    def __str__(self) -> str:
        return ", ".join(f"{key}={shown(value)}" for key, value in self.values.items())


@dataclass(frozen=True)
class Sweep(Study):
    """A study with several points. Each point is this study with the swept values put in."""

    values: Mapping[str, list[Any]] = field(default_factory=dict)  # by key, as typed

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < len(self.values) <= MOST_KEYS:
            raise InputError(f"a sweep varies one key or two, not {len(self.values)}")
        if not 0 < math.prod(map(len, self.values.values())) <= MOST_POINTS:
            raise InputError(
                f"a sweep needs a value for each key, and at most {MOST_POINTS} points"
            )

    def __len__(self) -> int:
        return super().__len__() * len(self.points)

    @cached_property
    def points(self) -> list[Point]:
        """Every combination of the values, with the last key varying fastest.

        Raises InputError for a key or a value that is wrong.
        """
        parts = {part.name: getattr(self, part.name) for part in fields(Study)}
        chosen = product(*self.values.values())
        points = [_point(parts, dict(zip(self.values, one, strict=True))) for one in chosen]
        if len({repr(point.values) for point in points}) < len(points):
            raise InputError("the sweep has the same value twice")
        return points

    def trials(self) -> Iterator[Trial]:
        """The trials, seed by seed, so that a sweep that is cut short still covers every point."""
        for seed in self.seeds:
            for _, study in self.points:
                yield from (Trial(*cell, study.tank, seed, False) for cell in study._cells())

    def point_of(self, run: int) -> int:
        """The index of the point that trial number `run` belongs to."""
        return run // (len(self.entrants) * len(self.tasks)) % len(self.points)

    def unit(self, key: str) -> str:
        section, inner = _section_of(key)
        return "" if section == "gains" else unit_at(getattr(self, section), inner)


def swept(study: Study, values: Mapping[str, list[Any]]) -> Study:
    parts = {part.name: getattr(study, part.name) for part in fields(Study)}
    return Sweep(**parts, values=values) if values else study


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


def admit_points(study: Study) -> list[str]:
    """`admit` at every point. A warning that holds at only some points names the first of them."""
    if not isinstance(study, Sweep):
        return admit(study)
    found: dict[str, list[Point]] = {}
    for point in study.points:
        try:
            check_frames(point.study.vehicle, point.study.tank)
            for warning in admit(point.study):
                found.setdefault(warning, []).append(point)
        except InputError as error:
            raise InputError(f"at {point}: {error}") from None
    warnings = [
        warning if len(points) == len(study.points) else f"at {points[0]}: {warning}"
        for warning, points in found.items()
    ]
    for key, entrant in product(study.values, study.entrants):
        section, name = _section_of(key)
        if section == "gains" and not _gain_named(entrant, name):
            warnings.append(
                f"{entrant.label} has no gain '{name}', so it is the same at each value"
            )
    return warnings


def shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _point(parts: dict[str, Any], values: dict[str, Any]) -> Point:
    parts, taken = dict(parts), {}
    for key, value in values.items():
        section, inner = _section_of(key)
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
    return Point(taken, Study(**parts))


def _section_of(key: str) -> tuple[str, str]:
    section, _, inner = key.partition(".")
    if plain_key(section) not in _SECTIONS or not inner:
        raise InputError(
            f"cannot sweep '{key}': start it with tank., vehicle. or gains., as in"
            " tank.turbulence.moment"
        )
    first = plain_key(inner).partition("[")[0].partition(".")[0].removesuffix("_deg")
    # A tank file has a section that is also called tank. Let tank.size stand for tank.tank.size.
    basin = plain_key(section) == "tank" and first in Basin.model_fields.keys() - Tank.model_fields
    return plain_key(section), "tank." * basin + inner


def _gain_named(entrant: Entrant, name: str) -> str | None:
    return next((own for own in entrant.gains if plain_key(own) == plain_key(name)), None)


def _with_gain(entrants: list[Entrant], name: str, value: Any) -> list[Entrant]:
    if not any(_gain_named(entrant, name) for entrant in entrants):
        raise unknown_name("gain", name, dict.fromkeys(n for e in entrants for n in e.gains))
    return [
        entrant._replace(gains=full_gains(entrant.law, entrant.gains | {own: value}))
        if (own := _gain_named(entrant, name))
        else entrant
        for entrant in entrants
    ]
