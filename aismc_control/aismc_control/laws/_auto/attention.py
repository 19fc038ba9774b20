"""Which parameters the present motion can teach. The rest are held, and keep their doubt.

In a plain hold all motion is feedback's answer to noise. Whatever the model of that noise misses
would then be blamed on any parameter that the motion hardly shows.
"""

from aismc_control.laws._auto.belief import remaining_doubt
from aismc_control.laws._auto.rotation import (
    CENTRE,
    LINEAR,
    QUADRATIC,
    RATES,
    RESPONSE,
    TIMING,
    Rotation,
)
from aismc_control.laws._auto.surprise import is_calm
from aismc_control.maths._vec import vec
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import quaternion_at, unrotate
from aismc_control.maths.vector import Array, norm

_LEAST_RATE = 0.05  # rad/s that count as motion
_FAST_RATE = 0.4  # rad/s from which quadratic drag counts, and hides the inertia
_LEAST_TILT = 0.995  # the cosine of a tilt that shows the buoyancy's height
_IN_DOUBT = 0.3  # with more of its first doubt left, a parameter learns from any motion


@inlinable
def attend(
    rotation: Rotation, commanded: Array, wanted_rate: float, probing: bool, trusted: bool
) -> None:
    """`commanded` is 1 for each axis that the thrusters can turn. `wanted_rate` is rad/s."""
    belief, learns = rotation.belief, rotation.belief.learns
    omega = vec(belief.x, RATES)
    at_rest = is_calm(rotation.surprise) and norm(omega) < _LEAST_RATE and not probing
    rotation.learning = trusted and not at_rest
    rotation.hurrying = hurrying = wanted_rate > _FAST_RATE
    for i in range(3):
        b_in_doubt = remaining_doubt(belief, RESPONSE + i) > _IN_DOUBT / 3
        drag_in_doubt = remaining_doubt(belief, LINEAR + i) > _IN_DOUBT
        learns[RESPONSE + i] = commanded[i] * (b_in_doubt or not hurrying)
        learns[LINEAR + i] = commanded[i] * (drag_in_doubt or probing or wanted_rate > _LEAST_RATE)
        learns[QUADRATIC + i] = commanded[i] * (abs(omega[i]) > _FAST_RATE)
        learns[TIMING + i] = probing or remaining_doubt(belief, TIMING + i) > _IN_DOUBT
    learns[TIMING] = learns[TIMING] > 0.0 or not hurrying  # the delay shows in any small motion
    upright = unrotate(quaternion_at(rotation.q, 0), (0.0, 0.0, 1.0))[2]
    learns[CENTRE + 2] = probing or abs(upright) < _LEAST_TILT
