"""The force from the learned model: a regulator on the translation filter, as attitude has.

The regulator is that of lqr.py, in body axes. It also knows how the eddies die away and how the
waves turn, so it pushes against each only as far as that is worth the thrust.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.control import Control
from aismc_control.laws.auto.kalman import relative_variance
from aismc_control.laws.auto.lqr import Lqr, disturbance_gain, gain_column, new_lqr, solve
from aismc_control.laws.auto.predictor import Push
from aismc_control.laws.auto.rotation_model import EDDY_TIME, Rotation, timing_of
from aismc_control.laws.auto.translation_filter import (
    EDDY,
    INVERSE_MASS,
    LINEAR,
    POSITION,
    STEADY,
    VELOCITY,
    WAVES,
    Translation,
    knows_mass,
)
from aismc_control.laws.auto.waves import MOST_WAVES, PHASOR, phasor_change, wave_sum
from aismc_control.laws.gains import Gains
from aismc_control.laws.inputs import Inputs, Motion
from aismc_control.laws.plus import sliding_surface
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion, quaternion_at, to_body, to_world, turned
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, norm, put, unit, vec
from aismc_control.model.dynamics import model_wrench

_MASS_SCALE = 0.4  # the σ/b that adds 1 to the caution
_LARGEST_ERROR = 0.1  # m; from further off, the vehicle comes back at a steady speed


@dataclass
class Position:
    in_charge: float  # 1 once it has taken over from the fixed gains, and until then 0
    lqr: Lqr
    cross_terms: Array  # for `disturbance_gain`: by axis, for the eddies and then for each wave
    a_l: Array  # m/s², the shaped acceleration after the thrusters' lag
    feedback: Array  # N, in the tank's frame: the last force less its feed-forward


def new_position(gains: Gains, sharing: Array) -> Position:
    return packed(
        Position(
            in_charge=False,
            lqr=new_lqr(gains.get("position.effort", 0.0), gains["use.caution"], sharing[:, :3]),
            cross_terms=np.zeros((3, 1 + MOST_WAVES, 4, 2)),
            a_l=np.zeros(3),
            feedback=np.zeros(3),
        )
    )


@inlinable
def take_charge(
    position: Position, control: Control, translation: Translation, rotation: Rotation
) -> None:
    """Take over once the masses are learned, from the last force of the fixed gains.

    Until then those are the safer: a regulator that is cautious enough for a light vehicle lets a
    heavy one drift, and it would fight the excitation.
    """
    is_ready = translation.steers > 0.0 and control.excitation.strength == 0.0
    for i in range(3):
        is_ready = is_ready and (knows_mass(translation, i) or not control.commanded[i])
    if is_ready and not position.in_charge:
        q, shaper = quaternion_at(rotation.q, 0), control.shaper
        n, _ = model_wrench(rotation.body, q, to_body(q, vec(shaper.v)), Vec(0.0, 0.0, 0.0))
        put(position.feedback, 0, to_world(q, vec(control.wrench) - n))
        for i in range(sliding_surface.POSITION, sliding_surface.POSITION + 3):
            surface = control.surface  # the estimate of d₀ now does the work of γ and k
            surface.integral[i] = surface.gamma[i] = surface.k_max[i] = 0.0
        position.in_charge = True


@inlinable
def regulate_position(
    position: Position,
    control: Control,
    translation: Translation,
    rotation: Rotation,
    predicted: Motion,
    push: Push,
    shaped: Motion,
    given: Inputs,
) -> Vec:
    """The force F, N, in body axes."""
    x, lqr, excitation = translation.ekf.x, position.lqr, control.excitation
    T_l, b, commanded = timing_of(rotation.ekf.x).lag, vec(x, INVERSE_MASS), vec(control.commanded)
    q, zero = turned(predicted.q, predicted.omega * T_l), Vec(0.0, 0.0, 0.0)
    p_s, _, v_s, _, a_s, _ = shaped

    # The thrusters' lag lets the vehicle follow only a lagged copy of the shaped motion.
    a_l = vec(position.a_l)
    v_l = v_s - a_l * T_l
    p_l = p_s - v_l * T_l
    put(position.a_l, 0, a_s + (a_l - a_s) * math.exp(-lqr.tick / T_l))

    # Anti-windup: if the last force did not fit, feedback carries on from the force that did.
    feedback = to_body(q, vec(position.feedback))
    if given.force_cut:
        feedback = feedback + (given.force - vec(control.wrench))

    # The regulator's four states. n is taken at the shaped speed, so drag still damps the error.
    p_p, v_p = _predict(translation, rotation, predicted.q, push)
    n, _ = model_wrench(rotation.body, q, to_body(q, v_s), zero)
    d0 = to_body(q, vec(x, STEADY))
    e, e_dot = commanded * to_body(q, p_p - p_l), commanded * to_body(q, v_p - v_l)
    e = e * (_LARGEST_ERROR / max(norm(e), _LARGEST_ERROR))
    mu = b * (push.force + d0 - n) - to_body(q, a_l)
    u = b * (feedback + d0)

    pushed = _update_gains(position, translation, q, T_l, push.horizon)
    K1, K2 = gain_column(lqr, 0), gain_column(lqr, 1)
    K3, K4 = gain_column(lqr, 2), gain_column(lqr, 3)
    surface, axes = control.surface, sliding_surface.POSITION
    put(surface.c1, axes, K2 / (K3 + K4))
    put(surface.c2, axes, K1 / (K3 + K4))
    u_s = sliding_surface.slide(surface, axes, e, e_dot, given.dt, given.force_cut)
    delta_u = K3 * (u_s - mu) + K4 * (u_s - u) - b * pushed
    feedback = commanded * (feedback + delta_u / b)
    put(position.feedback, 0, to_world(q, feedback))
    return commanded * (to_body(q, a_s) / b + n + feedback) + vec(excitation.force)


@inlinable
def _predict(
    translation: Translation, rotation: Rotation, q: Quaternion, push: Push
) -> tuple[Vec, Vec]:
    """The position, m, and the velocity, m/s, at now + T_d."""
    x, T = translation.ekf.x, push.horizon
    p, v, b = vec(x, POSITION), vec(x, VELOCITY), vec(x, INVERSE_MASS)
    n, _ = model_wrench(rotation.body, q, to_body(q, v), Vec(0.0, 0.0, 0.0))
    water = vec(x, EDDY) + to_body(q, vec(x, STEADY) + wave_sum(translation.waves, x)) - n
    p_p = p + v * T + to_world(q, b * (push.travel + water * (T * T / 2)))
    return p_p, v + to_world(q, b * (push.impulse + water * T))


@inlinable
def _update_gains(
    position: Position, translation: Translation, q: Quaternion, T_l: float, horizon: float
) -> Vec:
    """Returns Σ Re(K_d d), N, over the eddies and the waves as they will be after `horizon`, s."""
    ekf, waves, lqr = translation.ekf, translation.waves, position.lqr
    x, pushed = ekf.x, Vec(0.0, 0.0, 0.0)
    for i in range(3):
        doubt = lqr.is_cautious * relative_variance(ekf, INVERSE_MASS + i) / _MASS_SCALE**2
        lqr.caution[i] = 1.0 + doubt
        rho = solve(lqr, i, x[INVERSE_MASS + i], x[LINEAR + i], T_l, 1)
        decay, s = complex(math.exp(-lqr.tick / EDDY_TIME)), position.cross_terms[i]
        d = x[EDDY + i] * math.exp(-horizon / EDDY_TIME)
        total = disturbance_gain(lqr, i, rho, decay, s[0]) * d
        for wave in range(MOST_WAVES):
            if waves.frequency[wave]:
                first, z = WAVES + PHASOR * wave, phasor_change(waves, wave, lqr.tick)
                w = complex(to_body(q, vec(x, first))[i], to_body(q, vec(x, first + 3))[i])
                w *= phasor_change(waves, wave, horizon + lqr.tick / 2)
                total += disturbance_gain(lqr, i, rho, z, s[1 + wave]) * w
        pushed = pushed + unit(i) * total.real
    return pushed
