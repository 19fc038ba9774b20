"""The estimates that the law records, and the vehicle file that follows from them."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from aismc_control.files.spec import changed
from aismc_control.laws.auto import rotation_model, translation_filter
from aismc_control.laws.auto.kalman import KalmanFilter, remaining_doubt
from aismc_control.laws.auto.lqr import Lqr
from aismc_control.laws.auto.model_check import ModelCheck
from aismc_control.laws.auto.rotation_model import Rotation
from aismc_control.laws.auto.translation_filter import Translation
from aismc_control.laws.auto.waves import MOST_WAVES
from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import DENSITY, GRAVITY

# The name of each estimate, and its place in the list that `estimates_of` returns.
INERTIA = "inertia (kg m²)"
LINEAR = "rotational damping (N m s)"
QUADRATIC = "quadratic rotational damping (N m s²)"
CENTRE = "buoyancy centre (m)"
OFFSET = "thruster offset (m)"
TIMING = "delay, lag, start delay (s)"
STEADY = "steady force (N)"
MASS = "mass (kg)"
DRAG = "damping (N s/m)"
_ESTIMATES = INERTIA, LINEAR, QUADRATIC, CENTRE, OFFSET, TIMING, STEADY, MASS, DRAG
_COUNT = 3 * len(_ESTIMATES)
DOUBT = "doubt in each estimate (share of the first)"
SIGNALS = {
    name: slice(3 * index, 3 * index + 3)
    for index, name in enumerate((*_ESTIMATES, "turbulence (N m)", "caution"))
} | {DOUBT: slice(_COUNT + 6, 2 * _COUNT + 6)}
# These follow. A run of release 0.2.0 does not have them.
_CHECKS, _CHECK_COUNT = 2 * _COUNT + 6, 11
PREDICTION = "prediction error (over the first model's)"
AT_BOUND = "inertia at its bound (s)"
VIBRATION = "gyro vibration (rad/s)"
FALL_BACKS = "fall-backs"
WAVES = "waves and ripple (Hz)"
CHECKS = {
    name: slice(_CHECKS + first, _CHECKS + end)
    for name, first, end in (
        (PREDICTION, 0, 3),
        (AT_BOUND, 3, 6),
        (VIBRATION, 6, 7),
        (FALL_BACKS, 7, 8),
        (WAVES, 8, 11),
    )
}

_SUPPORTED, _LAST_TICKS = 1.5, 400  # a prediction error above this, so near the end, gives no file
_MOST_VIBRATION = 0.25  # nor does a gyro that vibrated for this share of the flight
_SETTLED = 1.3  # nor does an inertia that ends further than this factor from its recent median
_DETERMINED = 0.3  # an estimate with more of its doubt left than this is not written to a file


@inlinable
def estimates_of(
    rotation: Rotation, translation: Translation, lqr: Lqr, check: ModelCheck
) -> Array:
    """Every recorded value, in the order of `SIGNALS` and `CHECKS`."""
    values = np.zeros(_CHECKS + _CHECK_COUNT)
    _copy(values, 0, rotation.ekf, rotation_model.INVERSE_INERTIA, rotation_model.KICK)
    copied = rotation_model.KICK - rotation_model.INVERSE_INERTIA
    _copy(values, copied, translation.ekf, translation_filter.STEADY, translation_filter.RIPPLE)
    for i in range(3):
        values[_COUNT + i] = rotation.innovations.turbulence[i]
        values[_COUNT + 3 + i] = lqr.caution[i]
        values[_CHECKS + i] = check.ratio[i]
        values[_CHECKS + 3 + i] = check.at_bound[i]
    values[_CHECKS + 6] = math.sqrt(rotation.vibration.level)
    values[_CHECKS + 7] = check.fall_backs
    for i in range(MOST_WAVES):
        values[_CHECKS + 8 + i] = translation.waves.frequency[i] / (2 * math.pi)
    values[_CHECKS + 10] = translation.ripple.frequency[0] / (2 * math.pi)
    return values


@inlinable
def _copy(values: Array, at: int, ekf: KalmanFilter, first: int, end: int) -> None:
    """Copy the states from `first` to `end`, and their doubts. Masses are given, not inverses."""
    for i in range(first, end):
        is_inverse = 0 <= i - ekf.first_parameter < 3
        values[at + i - first] = 1.0 / ekf.x[i] if is_inverse else ekf.x[i]
        values[at + i - first + _COUNT + 6] = remaining_doubt(ekf, i)


def learned_vehicle(filed: Vehicle, signals: Mapping[str, Array]) -> Vehicle | None:
    """The vehicle file that was flown, with all that the flight determined put in.

    `signals` has a row a tick. Returns None if no learning law flew, if it determined nothing, or
    if the flight speaks against what it learned.
    """
    known = _determined(filed, signals)
    if not known:
        return None

    def best(name: str, otherwise: object) -> Array:
        return np.where(np.isnan(known[name]), np.asarray(otherwise), known[name])

    total, thrusters = filed.total_mass(), filed.thrusters
    mass, inertia = best(MASS, total[:3]), best(INERTIA, total[3:])
    # Only the sum of rigid and added inertia shows in flight, and the added part is not negative.
    rigid = np.minimum(filed.inertia, inertia)
    volume = filed.volume - best(STEADY, 0.0)[2] / (DENSITY * GRAVITY)
    timing = best(TIMING, (thrusters.command_delay, thrusters.lag, thrusters.start_delay))
    # Moving a thruster along its own line changes nothing, so that part of the offset is left out.
    offset, directions = best(OFFSET, 0.0), np.array(thrusters.directions)
    positions = thrusters.positions + offset - (directions @ offset)[:, None] * directions
    return changed(
        filed,
        volume=round(float(volume), 6),
        inertia=_rounded(rigid),
        added_mass=_rounded(np.maximum(mass - filed.mass, 0.0), inertia - rigid),
        linear_damping=_rounded(
            best(DRAG, filed.linear_damping[:3]), best(LINEAR, filed.linear_damping[3:])
        ),
        quadratic_damping=_rounded(
            np.array(filed.quadratic_damping[:3]), best(QUADRATIC, filed.quadratic_damping[3:])
        ),
        buoyancy_centre=_rounded(best(CENTRE, filed.buoyancy_centre)),
        thrusters=dict(zip(("command_delay", "lag", "start_delay"), _rounded(timing), strict=True))
        | {"positions": [_rounded(row) for row in positions]},
    )


def _determined(filed: Vehicle, signals: Mapping[str, Array]) -> dict[str, Array]:
    """The last estimates, with NaN for those that are still in doubt. Empty if all are."""
    if not all(name in signals for name in SIGNALS):
        return {}
    rows = np.flatnonzero(np.isfinite(signals[DOUBT]).all(axis=1))
    if len(rows) == 0:
        return {}
    if not (_is_supported(signals, rows) and _inertia_has_settled(filed, signals, rows)):
        return {}
    sure = signals[DOUBT][rows[-1]] < _DETERMINED
    if not sure[SIGNALS[INERTIA]].any():
        return {}
    return {n: np.where(sure[SIGNALS[n]], signals[n][rows[-1]], np.nan) for n in _ESTIMATES}


def _is_supported(signals: Mapping[str, Array], rows: NDArray[np.intp]) -> bool:
    """The filter can be sure of a wrong model, so its own doubt is not enough."""
    if PREDICTION not in signals:
        return True
    predicts = signals[PREDICTION][rows[-_LAST_TICKS:]].max() <= _SUPPORTED
    was_steady = np.mean(signals[VIBRATION][rows] > 0.0) < _MOST_VIBRATION
    return bool(predicts and was_steady and not signals[AT_BOUND][rows[-1]].any())


def _inertia_has_settled(
    filed: Vehicle, signals: Mapping[str, Array], rows: NDArray[np.intp]
) -> bool:
    """Whether each inertia that was ever determined still is, and has stopped moving."""
    inertias, doubts = signals[INERTIA][rows], signals[DOUBT][rows][:, SIGNALS[INERTIA]]
    for inertia, doubt, first in zip(inertias.T, doubts.T, filed.total_mass()[3:], strict=True):
        if len(recent := inertia[doubt < _DETERMINED][-_LAST_TICKS:]):
            # The doubt is that of b = 1/I, so it shrinks with b when an inertia runs upward.
            is_sure = doubt[-1] * max(inertia[-1] / first, 1.0) < _DETERMINED
            if not (is_sure and 1 / _SETTLED < inertia[-1] / np.median(recent) < _SETTLED):
                return False
    return True


def _rounded(*parts: Array) -> list[float]:
    return [round(value, 4) + 0.0 for value in np.concatenate(parts).tolist()]
