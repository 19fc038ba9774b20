"""Checks what a law returns, so that a mistake in a user's law gets a clear message."""

from typing import Any

import numpy as np

from aismc_control.laws.base import Law
from aismc_control.maths.vector import Array


def wrench_array(returned: Any) -> Array:
    try:
        wrench = np.array(returned, float)
    except (TypeError, ValueError):
        wrench = np.empty(())
    if wrench.shape != (6,):
        got = f"shape {wrench.shape}" if wrench.ndim else f"{returned!r:.60}"
        cure = "; flatten it with .ravel()" * (wrench.size == 6)
        raise ValueError(f"wrench() must return six values in a flat array, not {got}{cure}")
    return wrench


def per_axis(law: Law, name: str) -> Array:
    """A copy of `sliding` or `adaptive_gain`. They are only recorded, so a bad one only warns."""
    given = getattr(law, name)
    try:
        values = np.array(given, float)
        if values.shape == (6,):
            return values
        Law.record(law, name, values)
        problem = f"has shape {values.shape}, so it is recorded as the signal '{name}'"
    except (TypeError, ValueError):
        problem = "is not an array of numbers, so it is left out"
    law.warning = law.warning or (
        f"self.{name} takes six values, one for each axis. This law's {problem};"
        " self.record(name, value) is the way to record anything else."
    )
    return np.zeros(6)


def check_initialised(law: Law) -> None:
    if not (hasattr(law, "warning") and hasattr(law, "sliding") and hasattr(law, "adaptive_gain")):
        raise TypeError(f"{type(law).__name__}.__init__ must call super().__init__(gains, vehicle)")
