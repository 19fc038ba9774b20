"""A law's gains as a file gives them. Both gains files and task files may hold some."""

from typing import Any, TypeAlias

from aismc_control.errors import InputError

Gains: TypeAlias = dict[str, Any]  # floats, and true or false for switches


def flat_gains(content: Any) -> Any:
    """{pitch: {c1: 2}} becomes {"pitch.c1": 2}."""
    if not isinstance(content, dict):
        return {} if content is None else content
    flat: Gains = {}
    for key, value in content.items():
        inner = flat_gains(value) if isinstance(value, dict) else {"": value}
        for name, item in inner.items():
            full = f"{key}.{name}".rstrip(".")
            if full in flat:
                raise InputError(f"the gain '{full}' appears twice")
            flat[full] = item
    return flat
