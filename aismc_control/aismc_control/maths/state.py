"""Named, typed state that compiled code can read and change in place.

numba cannot take a dataclass, but it can take a numpy record, whose fields are read in the same
way. So a dataclass declares the state, and `packed` turns it into a record.
"""

from collections.abc import Sequence
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np

StateT = TypeVar("StateT")


def packed(state: StateT) -> StateT:
    """A dataclass as one numpy record with the same attributes.

    Its fields are floats, arrays of floats, or records, which are copied in.
    """
    values = {field.name: getattr(state, field.name) for field in fields(cast(Any, state))}
    layout = _layout(tuple((name, _kind(value)) for name, value in values.items()))
    record = np.zeros(1, layout)[0]
    for name, value in values.items():
        record[name] = value
    return cast(StateT, record)


def one_row(state: StateT) -> Sequence[StateT]:
    """The array that holds a packed state. It passes to a kernel much faster than the record."""
    return cast(Sequence[StateT], cast(Any, state).base)


def _kind(value: Any) -> Any:
    return value.dtype if isinstance(value, np.void) else (float, np.shape(value))


@cache
def _layout(kinds: tuple[tuple[str, Any], ...]) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(kinds), align=True)))
