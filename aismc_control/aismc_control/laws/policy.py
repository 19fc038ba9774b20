"""A learnt policy as a law. It sees and acts just as it did in `aismc_sim.gym`."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.base import Law
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import difference, quaternion_at, to_body, to_world
from aismc_control.maths.vector import Array, Floats, put, vec
from aismc_control.tasks.reference import Reference

# N and N m for an action of 1: about what a Heavy can give on one axis at the usual thrust limit.
# It is not taken from the vehicle file, or a thrust cap would change a trained policy's gain.
FULL_WRENCH = (40.0, 40.0, 60.0, 12.0, 7.0, 10.0)

# Where each part of an observation begins, after the twelve errors.
_APPLIED, _ESTIMATE, _REFERENCE, OBSERVATION_SIZE = 12, 18, 31, 50
ESTIMATE_SIZE = _REFERENCE - _ESTIMATE
_P, _Q, _V, _OMEGA = 0, 3, 7, 10  # within the estimate and the reference


class Policy(Law):
    """Subclass it, load the network in `__init__`, and call it in `act`."""

    FULL_WRENCH: ClassVar[Floats] = FULL_WRENCH  # as the environment's `full_wrench`

    def act(self, observation: NDArray[np.float32]) -> Floats:
        """Six numbers from −1 to 1: the wrench, as shares of FULL_WRENCH."""
        raise NotImplementedError("a Policy needs a method act(self, observation)")

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Floats:
        """Calls `act`, clips its answer to ±1, and scales that by FULL_WRENCH."""
        seen = observation_of(estimate, reference, self.applied.wrench, self.FULL_WRENCH)
        return np.multiply(checked_action(self.act(seen), (6,)), self.FULL_WRENCH)


def checked_action(action: Any, shape: tuple[int, ...]) -> Array:
    """Clipped to ±1."""
    values = np.asarray(action, float)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"an action must be finite, and of shape {shape}; got {action!r:.80}")
    return values.clip(-1.0, 1.0)


def reference_row(reference: Reference) -> list[float]:
    return [value for part in reference[:6] for value in part]


def observation_of(
    estimate: Estimate, reference: Reference, applied: Floats, full_wrench: Floats
) -> NDArray[np.float32]:
    seen = np.empty(OBSERVATION_SIZE, np.float32)
    state = [value for part in estimate[1:5] for value in part]
    observe(state, reference_row(reference), applied, full_wrench, seen)
    return seen


@inlinable
def observe(x: Floats, r: Floats, applied: Floats, full_wrench: Floats, seen: Any) -> None:
    """Writes the observation into `seen`, from the estimate x and the reference r as rows.

    The errors come first. They are the estimate less the reference, in the vehicle's own axes.
    """
    q, q_r = quaternion_at(x, _Q), quaternion_at(r, _Q)
    put(seen, 0, to_body(q, vec(x, _P) - vec(r, _P)))
    put(seen, 3, vec(difference(q, q_r)))
    put(seen, 6, to_body(q, vec(x, _V) - vec(r, _V)))
    put(seen, 9, vec(x, _OMEGA) - to_body(q, to_world(q_r, vec(r, _OMEGA))))
    for axis in range(6):
        seen[_APPLIED + axis] = applied[axis] / full_wrench[axis]
    _copy_motion(x, seen[_ESTIMATE:_REFERENCE])
    _copy_motion(r, seen[_REFERENCE:])


@inlinable
def _copy_motion(row: Floats, into: Any) -> None:
    """q and −q are one attitude, so a network is always shown the one with w ≥ 0."""
    for i in range(len(into)):
        into[i] = -row[i] if _Q <= i < _V and row[_Q] < 0.0 else row[i]
