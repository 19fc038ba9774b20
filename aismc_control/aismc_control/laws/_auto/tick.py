"""The steps of one tick, compiled. Each kernel takes the law's state as an array of one row."""

from collections.abc import Sequence
from dataclasses import dataclass

from aismc_control.laws._auto.attention import attend
from aismc_control.laws._auto.design import Design, redesign
from aismc_control.laws._auto.findings import findings
from aismc_control.laws._auto.gyro import advance_rotation, correct_rotation, restart_rotation
from aismc_control.laws._auto.prediction import Prediction, predict
from aismc_control.laws._auto.probing import sway
from aismc_control.laws._auto.rotation import LONGEST_GAP, Rotation
from aismc_control.laws._auto.steering import Steering, shape, steer_attitude, steer_position
from aismc_control.laws._auto.thrust import note_command
from aismc_control.laws._auto.translation import (
    Translation,
    advance_translation,
    use_camera,
    use_depth,
)
from aismc_control.maths._vec import vec
from aismc_control.maths.jit import compiled
from aismc_control.maths.rotation import turned, unrotate
from aismc_control.maths.vector import Array, Floats, Vector, norm, put

_LEAST_SPEED = 0.05  # m/s; a vehicle that only holds its place tells nothing true of its masses


@dataclass
class State:
    rotation: Rotation
    translation: Translation
    design: Design
    prediction: Prediction
    steering: Steering


@compiled
def learn(
    states: Sequence[State], estimate: Floats, forces: Floats, dt: float, trusted: bool
) -> None:
    """Take in the `forces` that were sent `dt` ago, and the gyro's sample if it is a new one."""
    rotation, translation, steering = states[0].rotation, states[0].translation, states[0].steering
    now, _, q_now, velocity, rates, stamp = estimate
    probing, wanted_rate = steering.probe.strength > 0.0, norm(vec(steering.shaper["rates"]))
    attend(rotation, steering.commanded[3:], wanted_rate, probing, trusted)
    travelling = norm(vec(steering.shaper["velocity"])) > _LEAST_SPEED
    translation.learning = trusted and (probing or travelling)
    note_command(rotation.commands, now - dt, forces)
    stamp = min(max(stamp, now - 1.0), now)
    span, q = stamp - rotation.stamp, turned(q_now, (stamp - now) * vec(rates))
    if not 0.0 <= span <= LONGEST_GAP:
        restart_rotation(rotation, stamp, q, rates)
    elif span >= 1e-4:
        advance_rotation(rotation, stamp, unrotate(q, velocity))
        correct_rotation(rotation, stamp, q, rates, trusted)
        advance_translation(translation, rotation, span)


@compiled
def steer(
    states: Sequence[State], estimate: Floats, reference: Floats, applied: Floats, dt: float
) -> None:
    """Sets `steering.wrench`. `applied` is the last wrench as it was made, and what was cut."""
    state, (made, force_cut, moment_cut) = states[0], applied
    rotation, design, steering = state.rotation, state.design, state.steering
    now, position, _, velocity, _, _ = estimate
    if moment_cut:  # feedback carries on from what was made, so that it cannot wind up
        put(steering.feedback, 0, vec(steering.feedback) + (vec(made, 3) - vec(steering.wrench, 3)))
    redesign(design, rotation, dt)
    predict(state.prediction, rotation, now, position, velocity)
    shape(steering, rotation, state.prediction, design, dt, reference)
    steer_position(steering, rotation, state.prediction, dt, force_cut)
    steer_attitude(steering, rotation, state.prediction, design, dt, moment_cut)


@compiled
def excite(states: Sequence[State], time: float, dt: float, allowed: float) -> None:
    sway(states[0].steering.probe, states[0].rotation.body["mass"], time, dt, allowed)


@compiled
def take_camera(states: Sequence[State], stamp: float, position: Vector, variance: Vector) -> None:
    use_camera(states[0].translation, states[0].rotation.stamp - stamp, position, variance)


@compiled
def take_depth(states: Sequence[State], stamp: float, depth: float) -> None:
    use_depth(states[0].translation, states[0].rotation, stamp, depth)


@compiled
def estimates(states: Sequence[State]) -> Array:
    return findings(states[0].rotation, states[0].translation, states[0].design)
