"""Pixels, points and sizes as they are typed on a command line."""

import math
import re

from aismc_control.errors import InputError
from aismc_vision.settings import Pixel


def numbers(text: str, flag: str, form: str) -> tuple[float, ...]:
    """Parse as many numbers as `form` has names, such as two for "U,V". Brackets are allowed."""
    try:
        values = tuple(map(float, re.split(r"\s*[,x×]\s*|\s+", text.strip("()[] "))))
    except ValueError:
        values = ()
    if len(values) != len(form.split(",")) or not all(map(math.isfinite, values)):
        raise InputError(f"{flag} takes numbers as {form}; got '{text}'")
    return values


def pixels(texts: list[str] | None, flag: str) -> list[Pixel]:
    return [(u, v) for u, v in (numbers(text, flag, "U,V") for text in texts or ())]
