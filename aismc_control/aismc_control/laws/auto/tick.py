"""One tick of the law, compiled. `step` takes the steps of docs/aismc-auto.md, in that order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.budget import Budget, keep_to_budget
from aismc_control.laws.auto.control import Control, control_attitude, control_position, shape
from aismc_control.laws.auto.estimates import estimates_of
from aismc_control.laws.auto.excitation import excite
from aismc_control.laws.auto.identifiability import select_parameters
from aismc_control.laws.auto.lqr import Lqr, update_gains
from aismc_control.laws.auto.model_check import ModelCheck, check_model
from aismc_control.laws.auto.position import Position, regulate_position, take_charge
from aismc_control.laws.auto.predictor import predict
from aismc_control.laws.auto.rotation_filter import (
    correct_rotation,
    predict_rotation,
    restart_rotation,
)
from aismc_control.laws.auto.rotation_model import LONGEST_GAP, Rotation
from aismc_control.laws.auto.translation_filter import (
    Translation,
    correct_depth,
    correct_position,
    follow_estimator,
    listen_for_waves,
    predict_translation,
    select_masses,
    shed_mass,
)
from aismc_control.laws.auto.vibration import note_attitude
from aismc_control.laws.inputs import Inputs, read_inputs
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import quaternion_at, to_body, turned
from aismc_control.maths.vector import Array, norm, put, vec
from aismc_control.model.thrust import note_command
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample, Sample

_LEAST_SPEED = 0.05  # m/s; a vehicle that only holds its place gives biased estimates of its masses
_CAMERA, _DEPTH, _ATTITUDE = 0.0, 1.0, 2.0  # the kinds of sample
_SAMPLE_SIZE = 8  # numbers: the kind, the stamp, and a position with its variances or an attitude


@dataclass
class State:
    rotation: Rotation
    translation: Translation
    lqr: Lqr
    control: Control
    position: Position
    budget: Budget
    check: ModelCheck


def packed_samples(samples: Iterable[Sample]) -> Array:
    """The sensors' samples, one after another, as `step` takes them."""
    values: list[float] = []
    for sample in samples:
        if type(sample) is CameraSample:
            values += _CAMERA, sample.stamp, *sample.position, *sample.variance
        elif type(sample) is DepthSample:
            values += _DEPTH, sample.stamp, 0.0, 0.0, sample.depth, 0.0, 0.0, 0.0
        elif type(sample) is AttitudeSample:
            values += _ATTITUDE, sample.stamp, *sample.quaternion, 0.0, 0.0
    return np.array(values, float)


@compiled
def step(
    states: Sequence[State],
    values: Array,
    samples: Array,
    trusted: bool,
    prepared: float,
    allowed_strength: float,
) -> None:
    """Sets `control.wrench`. The parameters are learned only while the sensors are `trusted`.

    `prepared` is the time, s, since the preparation began. `allowed_strength` caps the excitation.
    """
    state, given = states[0], read_inputs(values)
    rotation, lqr, control = state.rotation, state.lqr, state.control

    # Step 1, learning.
    _learn_rotation(state, given, samples, trusted)
    _learn_translation(state, given, samples)
    if allowed_strength > 0.0 or control.excitation.strength > 0.0:
        excite(control.excitation, rotation.body.mass, prepared, given.dt, allowed_strength)

    # Step 2, the feedback gains.
    if state.translation.steers:
        travelling = norm(vec(control.shaper.v)) > _LEAST_SPEED
        is_steady = not (control.excitation.strength or rotation.in_fast_turn or travelling)
        vibrates = rotation.vibration.variance > 0.0
        keep_to_budget(state.budget, state.position.lqr, lqr, given, is_steady, vibrates)
    update_gains(lqr, rotation, given.dt)

    # Step 3, the wrench.
    predicted, disturbance, push = predict(rotation, given.now, given.estimate)
    shaped = shape(control, rotation, lqr, disturbance, given)
    take_charge(state.position, control, state.translation, rotation)
    if state.position.in_charge:
        state.position.lqr.tick = lqr.tick
        shed_mass(state.translation, rotation, given.dt)
        F = regulate_position(
            state.position, control, state.translation, rotation, predicted, push, shaped, given
        )
    else:
        F = control_position(control, rotation, predicted, shaped, given)
    m = control_attitude(
        control, rotation, lqr, predicted, shaped, disturbance, push.momentum, F, given
    )

    put(control.wrench, 0, F)
    put(control.wrench, 3, m)


@inlinable
def _learn_rotation(state: State, given: Inputs, samples: Array, trusted: bool) -> None:
    """Take in the last command, and the gyro's sample if it is new. Both filters move on to it."""
    rotation, translation, control = state.rotation, state.translation, state.control
    exciting = control.excitation.strength > 0.0
    select_parameters(rotation, control, exciting, trusted)
    travelling = norm(vec(control.shaper.v)) > _LEAST_SPEED
    translation.ekf.is_learning = trusted and (exciting or travelling)
    if translation.steers:
        select_masses(translation, vec(control.commanded), control.excitation.strength)
    note_command(rotation.commands, given.now - given.dt, given.forces)

    now, omega = given.now, given.estimate.omega
    stamp = min(max(given.rates_stamp, now - 1.0), now)
    span, q = stamp - rotation.stamp, turned(given.estimate.q, omega * (stamp - now))
    _detect_vibration(rotation, given, samples, span)
    if not 0.0 <= span <= LONGEST_GAP:
        restart_rotation(rotation, stamp, q, omega)
    elif span >= 1e-4:
        v = to_body(q, given.estimate.v)
        check_model(state.check, rotation, stamp, v, predict_rotation(rotation, stamp, v), trusted)
        correct_rotation(rotation, stamp, q, omega, trusted)
        predict_translation(translation, rotation, span)


@inlinable
def _detect_vibration(rotation: Rotation, given: Inputs, samples: Array, span: float) -> None:
    """Give the detector the autopilot's attitude that came with the gyro's sample."""
    vibration, omega = rotation.vibration, given.estimate.omega
    follows = vibration.stamp == rotation.stamp and 1e-4 <= span <= LONGEST_GAP
    for first in range(0, len(samples), _SAMPLE_SIZE):
        if samples[first] == _ATTITUDE and samples[first + 1] == given.rates_stamp:
            q, listens = quaternion_at(samples, first + 2), follows and not rotation.in_fast_turn
            note_attitude(vibration, given.rates_stamp, q, omega, listens)
    if not (follows and vibration.stamp == given.rates_stamp):  # a sample is missing
        put(vibration.turn, 0, omega * span)


@inlinable
def _learn_translation(state: State, given: Inputs, samples: Array) -> None:
    """Take in the camera's and the depth sensor's `packed_samples`."""
    for first in range(0, len(samples), _SAMPLE_SIZE):
        kind, age = samples[first], state.rotation.stamp - samples[first + 1]
        position, variance = vec(samples, first + 2), vec(samples, first + 5)
        if kind == _DEPTH:
            correct_depth(state.translation, state.rotation, age, position.z)
        elif kind == _CAMERA:
            for axis in range(3):
                correct_position(state.translation, axis, age, position[axis], variance[axis])
    translation, q = state.translation, given.estimate.q
    if translation.steers:
        follow_estimator(translation, state.rotation.stamp - given.now, given.estimate)
        listen_for_waves(translation, q, state.control.excitation.strength > 0.0, given.dt)


@compiled
def estimates(states: Sequence[State]) -> Array:
    return estimates_of(states[0].rotation, states[0].translation, states[0].lqr, states[0].check)
