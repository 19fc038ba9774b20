"""Settings declared once, with unit, bounds and description, and checked with clear errors."""

import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from aismc_control.errors import InputError
from aismc_control.files.keys import degrees_hint, understood
from aismc_control.files.keys import plain_key as plain_key
from aismc_control.files.remarks import remarks_about
from aismc_control.files.yaml_file import read_yaml

FORMAT = 1


def _readable(version: int) -> int:
    if not 1 <= version <= FORMAT:
        raise ValueError(f"this release reads format {FORMAT}, not {version}; update AISMC")
    return version


Format = Annotated[int, AfterValidator(_readable), Field(description="file format version")]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Triple = tuple[float, float, float]


def setting(
    default: Any, description: str, low: float | None = None, high: float | None = None
) -> Any:
    """A field of a Spec. The description starts with the unit. `...` makes it required."""
    return Field(default, description=description, ge=low, le=high)


class Spec(BaseModel):
    """Immutable settings in which every number is finite and every key is known."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    _SYNONYMS: ClassVar[dict[str, str]] = {}  # other names that are accepted for a key
    _SIGNPOSTS: ClassVar[dict[str, str]] = {}  # advice for a key that people often try here

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        if content is None:  # a section with all its lines commented out
            return {}
        return understood(cls, content) if isinstance(content, dict) else content

    @classmethod
    def units_in(cls, name: str, content: dict[Any, Any]) -> tuple[str, ...]:
        """Override this for a key whose unit depends on other keys.

        Otherwise the unit is the one that the key's description starts with.
        """
        return ()


SpecT = TypeVar("SpecT", bound=BaseModel)


def validate(kind: type[SpecT], content: Any, source: str) -> SpecT:
    """Build a Spec, or raise one line that names the source, the key and the fault."""
    try:
        return kind.model_validate(content)
    except ValidationError as errors:
        raise _refusal(kind, errors, source) from None


def _refusal(kind: type[BaseModel], errors: ValidationError, source: str) -> InputError:
    error = errors.errors()[0]
    key = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in error["loc"])
    problem = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing":
        problem = "missing"
    elif error["type"] != "value_error":
        given = repr(error["input"])[:60]
        problem = f"{problem[0].lower()}{problem[1:]}; got {given}"
        if re.fullmatch(r"'-?\d+,\d+[^\d,]*'", given):
            problem += ", which needs a decimal point"
        elif error["type"] in ("less_than_equal", "greater_than_equal"):
            problem += degrees_hint(kind, error["loc"])
    return InputError(": ".join(part for part in (source, key.lstrip("."), problem) if part))


def load(kind: type[SpecT], path: Path | str) -> SpecT:
    with remarks_about(str(path)):
        return validate(kind, read_yaml(path), str(path))


def changed(spec: SpecT, **changes: Any) -> SpecT:
    """A validated copy with changes. A dict changes only the keys that it names in its section."""
    return validate(type(spec), merged(spec.model_dump(), changes), "")


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if nested else value
    return result
