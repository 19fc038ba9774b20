"""Settings as flat names and simple values, which is all that ROS parameters can hold."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo


class Parameter(NamedTuple):
    name: str
    value: Any
    description: str = ""
    low: float | None = None
    high: float | None = None


def parameters(spec: BaseModel, prefix: str = "") -> Iterator[Parameter]:
    """Every value under its dotted name. A value for which ROS has no type becomes JSON text."""
    for key, field in type(spec).model_fields.items():
        name, value = prefix + key, getattr(spec, key)
        if isinstance(value, BaseModel):
            yield from parameters(value, f"{name}.")
        elif isinstance(value, dict):
            yield from (Parameter(f"{name}.{inner}", item) for inner, item in value.items())
        else:
            simple = _simple(spec.model_dump(mode="json", include={key})[key])
            yield Parameter(
                name, simple, field.description or "", _bound(field, "ge"), _bound(field, "le")
            )


def flatten(spec: BaseModel) -> dict[str, Any]:
    return {parameter.name: parameter.value for parameter in parameters(spec)}


def unflatten(kind: type[BaseModel], values: dict[str, Any]) -> dict[str, Any]:
    """The inverse of `flatten`, ready to be validated."""
    content: dict[str, Any] = {}
    sections: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        key, _, inner = name.partition(".")
        if inner:
            sections.setdefault(key, {})[inner] = value
        else:
            content[key] = _decoded(value, kind.model_fields.get(key))
    for key, section in sections.items():
        inner_kind = _section_kind(kind.model_fields.get(key))
        content[key] = unflatten(inner_kind, section) if inner_kind else section
    return content


def _simple(value: Any) -> Any:
    if isinstance(value, list) and {type(item) for item in value} in ({float}, {int}, {str}):
        return value
    return value if isinstance(value, bool | int | float | str) else json.dumps(value)


def _decoded(value: Any, field: FieldInfo | None) -> Any:
    if not isinstance(value, str) or field is None or field.annotation is str:
        return value
    try:
        return json.loads(value) if value == "null" or value.startswith(("[", "{")) else value
    except ValueError:
        return value


def _section_kind(field: FieldInfo | None) -> type[BaseModel] | None:
    for kind in (field.annotation, *get_args(field.annotation)) if field else ():
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return kind
    return None


def _bound(field: FieldInfo, name: str) -> float | None:
    return next((getattr(rule, name) for rule in field.metadata if hasattr(rule, name)), None)
