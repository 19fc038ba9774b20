"""The records of release 0.1.0. `maths.state.packed` took their place."""

from typing import Any

import numpy as np


def record(**fields: Any) -> Any:
    """Named floats and arrays in an array of one row, the cheapest way to pass many to a kernel."""
    layout = np.dtype(
        [(name, float, np.shape(value)) for name, value in fields.items()], align=True
    )
    return np.array([tuple(fields.values())], (np.record, layout))
