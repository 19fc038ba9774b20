"""Rise time, overshoot and settling time after the first step of a reference."""

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.vector import Array

_RISEN, _SETTLED = 0.1, 0.05  # of the step
_SUDDEN = 10.0  # a step is this many times the reference's move in the ticks beside it
_STILL = 1e-6  # of the step; a reference that moves by more in a tick has moved on


def step_response(
    time: Array,
    moves: Array,
    errors: Array,
    holes: NDArray[np.bool_],
    smallest: float,
    straight: bool = False,
) -> dict[str, float | None]:
    """The scores, or nothing if there is no step of at least `smallest`.

    `moves` are the vectors by which the reference came to each row, and `errors` those from it to
    the vehicle: both in m, or both rotation vectors. `holes` marks rows that follow missing ones.
    A `straight` step rises by the error along it alone, so that sideways drift hides no rise.
    """
    sizes = np.linalg.norm(moves, axis=1)
    beside = np.maximum(np.append(sizes[1:], 0.0), np.append(0.0, sizes[:-1]))
    steps = np.flatnonzero((sizes > smallest) & (sizes > _SUDDEN * beside))
    if len(steps) == 0:
        return {}
    start, size = steps[0], sizes[steps[0]]
    rows = slice(start, steps[1] if len(steps) > 1 else None)
    time, holes, errors = time[rows] - time[start], holes[rows], errors[rows] / size
    scores: dict[str, float | None] = {"rise_time": None}
    along = errors @ moves[start] / size  # −1 at the step, and 0 at its target
    risen = np.flatnonzero((-along if straight else np.linalg.norm(errors, axis=1)) <= _RISEN)
    if len(risen) and not holes[: risen[0] + 1].any():
        scores["rise_time"] = float(time[risen[0]])
    held = 1 + int(np.argmax(np.append(sizes[rows][1:] > _STILL * size, True)))
    along = along[:held]
    if held < 2 or holes[:held].any() or not np.isfinite(along).all():
        return scores
    settled = np.max(np.flatnonzero(np.abs(along) > _SETTLED), initial=-1) + 1
    return scores | {
        "overshoot": 100.0 * _overshoot(along),
        "settling_time": float(time[settled]) if settled < held else None,
    }


def _overshoot(along: Array) -> float:
    near = np.flatnonzero(np.abs(along) < 0.5)
    if len(near) == 0:
        return 0.0
    # Half a turn can be flown either way round, so see from which side the vehicle came.
    side = np.sign(along[near[0] - 1]) if near[0] else -1.0
    return max(0.0, float(np.max(-side * along[near[0] :])))
