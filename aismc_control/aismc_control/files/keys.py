"""Turns keys and values, as people type them, into those that a Spec (see spec.py) declares."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel

from aismc_control.errors import InputError, unknown_name
from aismc_control.files.remarks import doubt_radians
from aismc_control.files.units import (
    converted,
    declared_units,
    is_in_degrees,
    is_number,
    split_quantity,
    unit_named,
)


class _Field(NamedTuple):
    units: tuple[str, ...]  # none, one, or two: for the first and last three of six values
    numeric: bool
    whole: bool  # it takes integers
    many: bool  # it takes a list
    any_length: bool
    switch: bool
    section: type[BaseModel] | None
    usual: float  # its default, if that is a positive number


def plain_key(key: object) -> str:
    """'Water Depth' and 'water-depth' both mean water_depth."""
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


def understood(kind: Any, content: dict[Any, Any]) -> dict[str, Any]:
    """The content with the declared keys and units of the Spec `kind`. Raises ValueError."""
    fields = _fields(kind)
    known: dict[str, Any] = {}
    for key, value in undotted(content, fields).items():
        name, unit = (key, "") if key in fields else _field_meant(kind, key)
        field = fields[name]
        items = value if isinstance(value, list) else [value]
        if not field.switch and any(isinstance(item, bool) for item in items):
            raise ValueError(f"'{name}' cannot be true or false")
        if field.numeric and value is not None:
            units = kind.units_in(name, content) or field.units
            name, value = _measured(name, _listed(value, field), unit, units, fields)
        if name in known:
            raise ValueError(f"the key '{name}' appears twice")
        known[name] = value
    return known


def undotted(content: dict[Any, Any], sections: Any) -> dict[Any, Any]:
    """Move dotted keys into their `sections`: `safety.thrust_cap` goes into `safety`."""
    dotted = [key for key in content if isinstance(key, str) and "." in key]
    if not (dotted := [key for key in dotted if plain_key(key.partition(".")[0]) in sections]):
        return content
    result = {key: value for key, value in content.items() if key not in dotted}
    for key in dotted:
        head, _, inner = key.partition(".")
        head = next((own for own in result if plain_key(own) == plain_key(head)), head)
        section = result.get(head) or {}
        if isinstance(section, BaseModel):  # read from a file of its own, which this overrides
            result[head] = type(section).model_validate(content_with(section, inner, content[key]))
        elif not isinstance(section, dict):
            raise ValueError(f"'{key}' names a key inside '{head}', which is not a section")
        elif plain_key(inner) in map(plain_key, section):
            raise ValueError(f"the key '{key}' appears twice")
        else:
            result[head] = section | {inner: content[key]}
    return result


def content_with(spec: BaseModel, key: str, value: Any) -> Any:
    """The spec's content with one value replaced, under a dotted key such as `faults[0].at`.

    The result is not validated.
    """
    return _replaced(spec, _path(key), value)


def value_at(spec: Any, key: str) -> Any:
    """The value under a dotted key. None if the key is not a declared one, as `mass_kg` is not."""
    for part in _path(key):
        spec = spec[int(part)] if isinstance(spec, tuple) else getattr(spec, plain_key(part), None)
    return spec


def unit_at(spec: BaseModel, key: str) -> str:
    """The unit in which a plain number under that dotted key is read."""
    path = _path(key)
    last = max(at for at, part in enumerate(path) if not part.isdigit())
    kind = type(value_at(spec, ".".join(path[:last])) if last else spec)
    if not issubclass(kind, BaseModel):
        return ""
    name, unit = _field_meant(kind, path[last])
    units = _fields(kind)[name].units or ("",)
    return unit or units[-1 if path[last + 1 :] and int(path[last + 1]) >= 3 else 0]


def degrees_hint(kind: type[BaseModel], place: tuple[int | str, ...]) -> str:
    """A hint to add to an out-of-range error, if the key is in radians. Otherwise empty."""
    field = None
    for name in (part for part in place if isinstance(part, str)):
        field = _fields(field.section if field and field.section else kind).get(name)
    return f"; for degrees, use {name}_deg" if field and field.units == ("rad",) else ""


def _path(key: str) -> list[str]:
    return re.sub(r"\[(\d+)\]", r".\1", key).split(".")


def _replaced(whole: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    first, *rest = path
    if isinstance(whole, tuple):
        if not (first.isdigit() and int(first) < len(whole)):
            raise ValueError(f"'{first}' must be a place in a list of {len(whole)}, from 0")
        at = int(first)
        return [*whole[:at], _replaced(whole[at], rest, value), *whole[at + 1 :]]
    if isinstance(whole, dict):
        return whole | {".".join(path): value}
    if not isinstance(whole, BaseModel):
        raise ValueError(f"there is no '{first}' inside {whole!r}")
    name, _ = _field_meant(type(whole), first)
    others = {key: item for key, item in whole if key != name}
    # The other sections stay as models. They are not validated again, so no warning repeats.
    return others | {first: _replaced(getattr(whole, name), rest, value)}


@cache
def _fields(kind: Any) -> dict[str, _Field]:
    fields = {}
    for name, field in kind.model_fields.items():
        types = list(_leaves(field.annotation))
        models = [t for t in types if isinstance(t, type) and issubclass(t, BaseModel)]
        numeric = bool({int, float} & set(types)) and not {str, dict} & set(types)
        fields[name] = _Field(
            units=declared_units(field.description or ""),
            numeric=numeric,
            whole=int in types,
            many=tuple in types,
            any_length=... in types and types.count(tuple) == 1,
            switch=bool in types or "off" in types,
            section=models[0] if models else None,
            usual=field.default if type(field.default) is float and field.default > 0 else math.inf,
        )
    return fields


def _leaves(annotation: Any) -> Iterator[Any]:
    if hasattr(annotation, "__metadata__"):
        annotation = annotation.__origin__
    yield getattr(annotation, "__origin__", annotation)
    for inner in get_args(annotation):
        yield from _leaves(inner)


def _field_meant(kind: Any, key: Any) -> tuple[str, str]:
    """The declared name, and any unit in the key, as in `attitude_deg` and `mass (kg)`."""
    fields, name = _fields(kind), plain_key(key)
    stem, _, unit = re.sub(r"_*[(\[](.*)[)\]]$", r"_\1", name).rpartition("_")
    stem = kind._SYNONYMS.get(stem, stem)
    if (meant := kind._SYNONYMS.get(name, name)) in fields:
        return meant, ""
    if stem in fields and fields[stem].units and unit_named(unit) and not unit.isdigit():
        per_second = is_in_degrees(unit) and "/" not in unit and fields[stem].units == ("rad/s",)
        return stem, unit + "/s" * per_second
    if re.fullmatch(r"[\d.]+", name):
        raise ValueError(f"stray '{key}': write numbers with a decimal point")
    if name in kind._SIGNPOSTS:
        raise InputError(f"unknown key {key!r}; {kind._SIGNPOSTS[name]}")
    if places := list(_places(kind, name, 2))[:3]:
        raise InputError(f"unknown key {key!r} here; it belongs at {' or '.join(places)}")
    raise unknown_name("key", str(key).partition(".")[0], fields)


def _places(kind: Any, name: str, depth: int) -> Iterator[str]:
    """The dotted paths at which the sections below have a key of exactly this name."""
    for outer, field in _fields(kind).items():
        if field.section and depth:
            dot = "[]." if field.many else "."
            inner = [name] * (name in _fields(field.section))
            for place in (*inner, *_places(field.section, name, depth - 1)):
                yield outer + dot + place


def _listed(value: Any, field: _Field) -> Any:
    """Read `dead: 5` and `size: 2, 1.5` as lists.

    `1,5` might be one number with a decimal comma, so it is left for the Spec to refuse.
    """
    if not field.many or not isinstance(value, str | int | float):
        return value
    if isinstance(value, str):
        parts = re.split(r"[,;\s]+" if field.whole else r"\s*(?:,\s|;)\s*", value.strip())
        if len(parts) == 1 and all(map(is_number, value.split())):
            parts = value.split()
        if len(parts) > 1:
            return [float(part) if is_number(part) else part for part in parts]
    return [value] if field.any_length else value


def _measured(
    name: str, value: Any, unit: str, units: tuple[str, ...], fields: dict[str, _Field]
) -> tuple[str, Any]:
    """The key and its value, converted to the declared unit.

    An angle may be moved to the key `<name>_deg`, because that key allows a wider range.
    """
    if f"{name}_deg" in fields:
        given = split_quantity(value) if isinstance(value, str) else None
        number, typed = given or (value, unit)
        past_half = isinstance(number, int | float) and abs(number) > math.pi
        if typed and (is_in_degrees(typed) or past_half):
            return f"{name}_deg", _in_unit(name, value, unit, "degrees")
    many = isinstance(value, list | tuple)
    items = value if many else [value]
    if units == ("rad",) and not unit:
        plain = [item for item in items if isinstance(item, int | float) and abs(item) < 1e300]
        doubt_radians(name, plain, fields[name].usual)
    if not unit and all(isinstance(item, int | float) for item in items):
        return name, value
    wanted = [(units or ("",))[-1 if 2 * at >= len(items) else 0] for at in range(len(items))]
    items = [_in_unit(name, item, unit, own) for item, own in zip(items, wanted, strict=True)]
    return name, items if many else items[0]


def _in_unit(name: str, value: Any, unit: str, wanted: str) -> Any:
    """The value in the unit `wanted`. Anything that is not a number is returned unchanged."""
    if isinstance(value, list):
        return [_in_unit(name, item, unit, wanted) for item in value]
    if isinstance(value, str) and (quantity := split_quantity(value)):
        return converted(name, *quantity, wanted)
    if unit and (isinstance(value, int | float) or isinstance(value, str) and is_number(value)):
        return converted(name, float(value), unit, wanted)
    return value
