"""Chooses the parameters that the present motion can identify. The others are held.

In a plain hold, all motion is feedback's answer to noise. The filter would then put any fault in
its model of that noise down to the parameters that the motion hardly excites.
"""

from aismc_control.laws.auto.control import Control
from aismc_control.laws.auto.innovations import is_calm
from aismc_control.laws.auto.kalman import remaining_doubt
from aismc_control.laws.auto.rotation_model import (
    CENTRE,
    INVERSE_INERTIA,
    LINEAR,
    QUADRATIC,
    RATES,
    TIMING,
    Rotation,
)
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import quaternion_at, to_body
from aismc_control.maths.vector import norm, vec

_LEAST_RATE = 0.05  # rad/s that count as motion
_FAST_RATE = 0.4  # rad/s above which quadratic drag matters, and hides the inertia
_BEHIND = 0.1  # rad of error
_LEAST_TILT = 0.995  # the cosine of the least tilt that shows the height of the centre of buoyancy
_UNKNOWN = 0.3  # with more of its doubt left than this, a parameter is learned from any motion


@inlinable
def select_parameters(rotation: Rotation, control: Control, exciting: bool, trusted: bool) -> None:
    commanded, shaped_rate = vec(control.commanded, 3), norm(vec(control.shaper.omega))
    ekf, is_free = rotation.ekf, rotation.ekf.is_free
    omega, is_turning = vec(ekf.x, RATES), exciting or shaped_rate > _LEAST_RATE
    at_rest = is_calm(rotation.innovations) and norm(omega) < _LEAST_RATE and not exciting
    ekf.is_learning = trusted and not at_rest
    # A vehicle with much drag falls behind the shaped motion, and its turn ends later.
    is_behind = norm(vec(control.error)) > _BEHIND and norm(omega) > _LEAST_RATE
    in_fast_turn = shaped_rate > _FAST_RATE or (rotation.in_fast_turn > 0.0 and is_behind)
    rotation.in_fast_turn = in_fast_turn
    for i in range(3):
        b_is_unknown = remaining_doubt(ekf, INVERSE_INERTIA + i) > _UNKNOWN / 3
        drag_is_unknown = remaining_doubt(ekf, LINEAR + i) > _UNKNOWN
        is_free[INVERSE_INERTIA + i] = commanded[i] * (b_is_unknown or not in_fast_turn)
        is_free[LINEAR + i] = commanded[i] * (drag_is_unknown or is_turning)
        is_free[QUADRATIC + i] = commanded[i] * (abs(omega[i]) > _FAST_RATE)
        is_free[TIMING + i] = exciting or remaining_doubt(ekf, TIMING + i) > _UNKNOWN
    if not in_fast_turn:  # the delay shows in any small motion
        is_free[TIMING] = 1.0
    cosine_of_tilt = to_body(quaternion_at(rotation.q, 0), (0.0, 0.0, 1.0)).z
    is_free[CENTRE + 2] = exciting or abs(cosine_of_tilt) < _LEAST_TILT
