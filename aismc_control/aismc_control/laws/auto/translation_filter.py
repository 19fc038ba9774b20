"""Learns how the vehicle travels: an extended Kalman filter on the camera's and depth samples.

    v̇ = R b (F + d + Rᵀ (d₀ + w) − n(q, v))

b = 1/M is each body axis's inverse mass. F is the thrusters' force, d the eddies', w the waves' and
d₀ a steady one, such as a current's. Position, velocity, d₀ and w are in the tank's frame, and R
turns body axes into that frame.
The filter reads the raw samples, because the estimator's position rests on the vehicle file's mass.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.kalman import (
    KalmanFilter,
    Prior,
    add_random_walk,
    measure,
    new_filter,
    propagate,
    relative_variance,
    restart,
)
from aismc_control.laws.auto.rotation_model import EDDY_TIME, LONGEST_GAP, RATES, Rotation
from aismc_control.laws.auto.waves import (
    MOST_WAVES,
    PHASOR,
    Waves,
    advance_waves,
    end_of_states,
    find_waves,
    new_waves,
    phasor_change,
    wave_sum,
)
from aismc_control.laws.gains import Gains
from aismc_control.laws.inputs import Motion
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion, quaternion_at, to_body, to_world, turned
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, put, unit, vec
from aismc_control.model.dynamics import model_wrench
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import SEEN

# Where each group of three begins in the filter's state x. b and D_l are the parameters.
POSITION, VELOCITY, EDDY, STEADY, INVERSE_MASS, LINEAR, RIPPLE = range(0, 19, 3)
WAVES = RIPPLE + PHASOR
_SIZE = WAVES + MOST_WAVES * PHASOR

# rad/s. A slower wave is left to the feedback. A faster one hardly moves the vehicle, but it does
# move the picture and the pressure, so it is taken to be an error of the sensors: a ripple.
_WAVE_BAND, _RIPPLE_BAND = (0.6, 4.6), (4.5, 14.5)
_WAVE_COHERENCE, _RIPPLE_COHERENCE = 30.0, 3.0  # s
_DOWN, _DEPTH_SENSOR = 2, 3
_TURBULENCE = 2.0  # N, the standard deviation of d
_STEERING_TURBULENCE = 1.6  # N; with feedback on d, more would pass more noise to the thrusters
_DEPTH_NOISE = 0.004  # m
_LEAST_NOISE = 0.002  # m
_JUMP = 5.0  # standard deviations beyond which a sample is a jump, and teaches nothing
_NOISE_SAMPLES = 40  # over which a sensor's noise is averaged
_PREFILTER_NOISE, _CLEAR_STRENGTH = 0.01, 0.5  # m and a share, see `select_masses`
_EDDY_LAG = 1.5  # s, of a filter that delays the thrust as the estimate of d is delayed
_POWER_TIME, _LEAST_PUSH = 2.0, 2.0  # s over which `shed_mass` averages, and N that it ignores
_TOO_HEAVY = 0.1  # the share of the thrust that d must follow
_ESTIMATE_NOISE = 0.005  # m, of the estimator's position
_RESTART_SPEED = 0.05  # m/s, the standard deviation of the velocity after a jump
# σ/b below which the law uses the learned mass in place of the vehicle file's. The second is for a
# filter that steers, whose prefilter makes σ too large.
_KNOWN, _KNOWN_TO_STEER = 0.3, 0.45


@dataclass
class Translation:
    ekf: KalmanFilter
    depth_sensor: Array  # m, its place in body axes
    G: Array  # ∂v̇/∂x
    waves: Waves  # in the water's force, N
    ripple: Waves  # in the measured position, m
    residual: Array  # m, by how much each axis's last sample differed from the filter
    steers: float  # 1 if the feedback acts on this filter's states, and otherwise 0
    noise: Array  # m², learned while it steers: of the pose's x, y and z, and of the depth sensor
    last: Array  # m, the last innovation of each of those
    unseen: Array  # s since each axis had a sample that the filter could explain
    eddy_force: float  # N, the standard deviation of d
    push: Array  # N in body axes, the thrust that is left to accelerate, lagged as d is
    power: Array  # N², by axis: the recent means of d × push and of push²
    least_noise: float  # m, see `select_masses`


def new_translation(vehicle: Vehicle, gains: Gains, commanded: Array) -> Translation:
    """`commanded` is 1 for each body axis that the thrusters can push along, and otherwise 0."""
    b = 1.0 / vehicle.total_mass()[:3]
    states = [Prior(0.0, 1e-3), Prior(0.0, 0.1), Prior(0.0, _TURBULENCE), Prior(0.0, 3.0, 0.05)]
    parameters = [
        Prior(b, 0.7 * b, 0.003, b / 6, b * 4),
        Prior(vehicle.linear_damping[:3], 25.0, 0.1, 0.0, 300.0),
    ]
    ekf = new_filter(states, parameters, _SIZE - RIPPLE, STEADY, gains)
    ekf.is_free[INVERSE_MASS:RIPPLE] = np.tile(commanded, 2)
    steers = gains.get("use.position_model", False)
    waves, ripples = MOST_WAVES * int(gains.get("use.waves", 0)), int(gains.get("use.ripple", 0))
    return packed(
        Translation(
            ekf=ekf,
            depth_sensor=np.array(vehicle.depth_sensor),
            G=np.zeros((3, len(ekf.x))),
            waves=new_waves(waves, WAVES, _WAVE_BAND, _WAVE_COHERENCE, EDDY_TIME),
            ripple=new_waves(ripples, RIPPLE, _RIPPLE_BAND, _RIPPLE_COHERENCE, 0.0),
            residual=np.zeros(3),
            steers=steers,
            eddy_force=_STEERING_TURBULENCE if steers else _TURBULENCE,
            push=np.zeros(3),
            power=np.zeros((3, 2)),
            noise=np.zeros(4),
            last=np.zeros(4),
            least_noise=_LEAST_NOISE,
            unseen=np.full(3, math.inf),
        )
    )


@inlinable
def predict_translation(translation: Translation, rotation: Rotation, span: float) -> None:
    """Move the filter on by `span`, to the stamp that `rotation` has just reached."""
    ekf, body, q = translation.ekf, rotation.body, quaternion_at(rotation.q, 0)
    x, decay = ekf.x, math.exp(-span / EDDY_TIME)
    p, v, d, d0 = vec(x, POSITION), vec(x, VELOCITY), vec(x, EDDY), vec(x, STEADY)
    b, D_l = vec(x, INVERSE_MASS), vec(x, LINEAR)
    F, v_body = vec(rotation.mean_force), to_body(q, v)
    put(body.linear, 0, D_l)

    n, _ = model_wrench(body, q, v_body, Vec(0.0, 0.0, 0.0))
    net = F + d + to_body(q, d0 + wave_sum(translation.waves, x)) - n
    v_dot = to_world(q, b * net)

    drag_slope = D_l + vec(body.quadratic) * 2.0 * abs(v_body)
    G, transition = translation.G, ekf.F
    _set_acceleration_jacobian(G, q, b, v_body, net, drag_slope)
    for i in range(3):
        for j in range(int(ekf.used)):
            transition[POSITION + i, j] = span**2 / 2 * G[i, j]
            transition[VELOCITY + i, j] = span * G[i, j]
        transition[POSITION + i, POSITION + i] += 1.0
        transition[POSITION + i, VELOCITY + i] += span
        transition[VELOCITY + i, VELOCITY + i] += 1.0
        transition[EDDY + i, EDDY + i] = decay
    put(x, POSITION, p + (v + v_dot * span * 0.5) * span)
    put(x, VELOCITY, v + v_dot * span)
    put(x, EDDY, d * decay)

    propagate(ekf)
    advance_waves(translation.waves, ekf, span)
    advance_waves(translation.ripple, ekf, span)
    add_random_walk(ekf, span)
    for i in range(3):
        translation.unseen[i] += span
        ekf.P[EDDY + i, EDDY + i] += translation.eddy_force**2 * (1.0 - decay**2)
        if knows_mass(translation, i):
            body.mass[i] = 1.0 / b[i]


@inlinable
def select_masses(translation: Translation, commanded: Vec, strength: float) -> None:
    """Keep the feedback's own motion out of the masses, on which it is going to rest.

    They are learned only from the excitation, once its `strength` stands out. That is slow, and
    what feedback makes of a ripple is quick. So the filter then takes x and y as noisy, which
    leaves it the slow part. Drag is held, or it could stand in for a mass that is far too low.
    """
    is_free, exciting = translation.ekf.is_free, strength > 0.0
    translation.least_noise = _PREFILTER_NOISE if exciting else _LEAST_NOISE
    put(is_free, INVERSE_MASS, commanded * (1.0 if strength > _CLEAR_STRENGTH else 0.0))
    put(is_free, LINEAR, commanded * (0.0 if exciting else 1.0))


@inlinable
def shed_mass(translation: Translation, rotation: Rotation, dt: float) -> None:
    """Make the model lighter if its masses are so high that the regulator is about to oscillate.

    Feedback pushes against real eddies. If d goes with the thrust instead, it stands for thrust
    that does more than the model expects. A model that is too light only gives weaker feedback.
    """
    ekf, q = translation.ekf, quaternion_at(rotation.q, 0)
    n, _ = model_wrench(rotation.body, q, to_body(q, vec(ekf.x, VELOCITY)), Vec(0.0, 0.0, 0.0))
    push = vec(rotation.mean_force) + to_body(q, vec(ekf.x, STEADY)) - n
    push = push + (vec(translation.push) - push) * math.exp(-dt / _EDDY_LAG)
    put(translation.push, 0, push)
    for i in range(3):
        power, b = translation.power[i], INVERSE_MASS + i
        power[0] += (ekf.x[EDDY + i] * push[i] - power[0]) * dt / _POWER_TIME
        power[1] += (push[i] ** 2 - power[1]) * dt / _POWER_TIME
        excess = power[0] / (power[1] + _LEAST_PUSH**2)
        if excess > _TOO_HEAVY:
            ekf.x[b] = min(ekf.x[b] * math.exp(excess * dt), ekf.high[b])


@inlinable
def knows_mass(translation: Translation, axis: int) -> bool:
    known = _KNOWN_TO_STEER if translation.steers else _KNOWN
    return relative_variance(translation.ekf, INVERSE_MASS + axis) < known**2


@inlinable
def correct_position(
    translation: Translation, sensor: int, age: float, measured: float, variance: float
) -> None:
    """Take in one coordinate, m. `age` is how much older the sample is than the filter, s.

    `sensor` is the coordinate's place in `noise`.
    """
    if not (abs(age) < LONGEST_GAP and 0.0 <= variance < SEEN and math.isfinite(measured)):
        return
    ekf, noise, axis = translation.ekf, translation.noise, min(sensor, _DOWN)
    innovation = measured - (ekf.x[POSITION + axis] - age * ekf.x[VELOCITY + axis])
    z = phasor_change(translation.ripple, 0, -age) if translation.ripple.frequency[0] else 0j
    innovation -= z.real * ekf.x[RIPPLE + axis] - z.imag * ekf.x[RIPPLE + 3 + axis]
    least = translation.least_noise if axis < _DOWN else _LEAST_NOISE
    R = max(max(variance, noise[sensor]), least**2)
    S = ekf.P[axis, axis] + R
    if translation.steers:
        # Noise changes from one sample to the next, and the model's errors hardly do.
        white = min((innovation - translation.last[sensor]) ** 2 / (2 * S), _JUMP**2)
        noise[sensor] += (white * R - noise[sensor]) / _NOISE_SAMPLES
        translation.last[sensor] = innovation
    if innovation**2 <= _JUMP**2 * S:
        ekf.h[POSITION + axis], ekf.h[VELOCITY + axis] = 1.0, -age
        ekf.h[RIPPLE + axis], ekf.h[RIPPLE + 3 + axis] = z.real, -z.imag
        measure(ekf, innovation, R)
        translation.unseen[axis], translation.residual[axis] = 0.0, innovation
    elif translation.steers:  # it may be an outlier, which must not reach the thrusters
        translation.unseen[axis] = math.inf
    else:
        ekf.x[POSITION + axis] += innovation
        ekf.P[VELOCITY + axis, VELOCITY + axis] += _RESTART_SPEED**2


@inlinable
def follow_estimator(translation: Translation, age: float, estimate: Motion) -> None:
    """Where samples are missing or have jumped, the estimator's position takes their place.

    The estimator tells an outlier from a real move. `age`, s, is as in `correct_position`.
    """
    ekf, R = translation.ekf, _ESTIMATE_NOISE**2
    for axis in range(3):
        if translation.unseen[axis] > LONGEST_GAP:
            p = estimate.p[axis] + age * estimate.v[axis]
            innovation = p - ekf.x[POSITION + axis]
            if innovation**2 > ekf.P[axis, axis] + _JUMP * R:
                restart(ekf, POSITION + axis, p, R)
                restart(ekf, VELOCITY + axis, estimate.v[axis], _RESTART_SPEED**2)
            else:
                ekf.h[POSITION + axis], ekf.is_learning = 1.0, False  # it rests on the file's mass
                measure(ekf, innovation, R)


@inlinable
def listen_for_waves(translation: Translation, q: Quaternion, exciting: bool, dt: float) -> None:
    """No wave is taken up during the excitation, which would itself pass for one."""
    ekf, waves, ripple = translation.ekf, translation.waves, translation.ripple
    find_waves(ripple, ekf, vec(translation.residual), dt, True)
    put(translation.residual, 0, vec(translation.residual) * math.exp(-dt / LONGEST_GAP))
    find_waves(waves, ekf, to_world(q, vec(ekf.x, EDDY)), dt, not exciting)
    ekf.used = max(ekf.first_spare, max(end_of_states(ripple), end_of_states(waves)))


@inlinable
def correct_depth(translation: Translation, rotation: Rotation, age: float, depth: float) -> None:
    """`depth`, m, is that of the sensor, which does not sit at the body's origin."""
    q = turned(quaternion_at(rotation.q, 0), vec(rotation.ekf.x, RATES) * -age)
    origin = depth - to_world(q, vec(translation.depth_sensor)).z
    correct_position(translation, _DEPTH_SENSOR, age, origin, _DEPTH_NOISE**2)


@inlinable
def _set_acceleration_jacobian(
    G: Array, q: Quaternion, b: Vec, v: Vec, net: Vec, drag_slope: Vec
) -> None:
    """G = ∂v̇/∂x. `v`, the `net` force and the slope of the drag are in body axes."""
    for row in range(3):
        for column in range(3):
            G[row, STEADY + column] = G[row, VELOCITY + column] = 0.0
    for i in range(3):
        axis = to_world(q, unit(i))
        for row in range(3):
            G[row, EDDY + i] = axis[row] * b[i]
            G[row, INVERSE_MASS + i] = axis[row] * net[i]
            G[row, LINEAR + i] = -axis[row] * b[i] * v[i]
            for column in range(3):
                G[row, STEADY + column] += axis[row] * b[i] * axis[column]
                G[row, VELOCITY + column] -= axis[row] * b[i] * axis[column] * drag_slope[i]
    for row in range(3):
        for wave in range(WAVES, _SIZE, PHASOR):
            put(G[row], wave, vec(G[row], STEADY))
