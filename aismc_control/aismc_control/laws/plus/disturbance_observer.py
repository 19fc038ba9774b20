"""The disturbance observer and the predictor. Both integrate this model over the commands sent:

    I ω̇ = m + d − n(q, v, ω)        T_l ṁ = m_c(t − T_d) − m

m_c is the commanded moment, and m is what the thrusters give after their delay T_d and lag T_l.
n is the model's wrench (buoyancy, drag and Coriolis terms), and the disturbance d is all the rest.
Vectors are in body axes, and moments are N m.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.gains import Gains
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion, turned
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, put, vec
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.thrust import Commands, acting_command, lagged, new_commands, wrench_of
from aismc_control.model.vehicle import AXES, Thrusters

_LONGEST_STEP = 0.02  # s, of the integration
_SHORTEST_STEP = 1e-5  # s; a command that arrives sooner than this has arrived
_LONGEST_SPAN = 1.0  # s; the model is not integrated across a longer gap between samples


@dataclass
class Model:
    body: RigidBody
    is_used: float  # 1 or 0. Without the model, n is zero and d takes its place


@dataclass
class Observer:
    commands: Commands
    first_moment: Array  # m_c before the first of them
    delay: float  # T_d, s
    lag: float  # T_l, s
    is_used: float  # 1 or 0. Without the observer, ω̂ is the gyro's sample and d̂ is zero
    rate_bandwidth: float  # λ_ω, rad/s
    disturbance_bandwidth: Array  # λ_d, rad/s, for each axis
    stamp: float  # s, of the last gyro sample. The three estimates below are as of then
    rates: Array  # ω̂, rad/s
    moment: Array  # m
    disturbance: Array  # d̂


def new_observer(thrusters: Thrusters, gains: Gains) -> Observer:
    return packed(
        Observer(
            commands=new_commands(thrusters),
            first_moment=np.zeros(3),
            delay=thrusters.command_delay,
            lag=max(thrusters.lag, 1e-6),
            is_used=gains["use.observer"],
            rate_bandwidth=gains["observer.rate_filter"],
            disturbance_bandwidth=np.array([gains[f"{axis}.observer"] for axis in AXES[3:]]),
            stamp=-math.inf,
            rates=np.zeros(3),
            moment=np.zeros(3),
            disturbance=np.zeros(3),
        )
    )


@inlinable
def known_wrench(model: Model, q: Quaternion, v: Vec, omega: Vec) -> tuple[Vec, Vec]:
    """The force and the moment of n(q, v, ω)."""
    zero = Vec(0.0, 0.0, 0.0)
    return model_wrench(model.body, q, v, omega) if model.is_used else (zero, zero)


@inlinable
def angular_acceleration(
    observer: Observer, model: Model, q: Quaternion, v: Vec, omega: Vec, m: Vec
) -> Vec:
    """ω̇, rad/s²."""
    inertia, d_hat = vec(model.body.mass, 3), vec(observer.disturbance)
    _, n = known_wrench(model, q, v, omega)
    return (m + d_hat - n) / inertia


@inlinable
def integrate(
    observer: Observer, model: Model, q: Quaternion, v: Vec, end: float
) -> tuple[Quaternion, Vec, Vec]:
    """q, ω and m at the time `end`. It starts from the last sample, when the attitude was `q`."""
    omega, m, T_l = vec(observer.rates), vec(observer.moment), observer.lag
    commands, time = observer.commands, max(observer.stamp, end - _LONGEST_SPAN)
    while time < end - _SHORTEST_STEP:
        slot, until = acting_command(commands, observer.delay, time + _SHORTEST_STEP)
        _, m_c = wrench_of(commands, commands.forces[slot])
        if commands.sent_at[slot] == -math.inf:
            m_c = vec(observer.first_moment)
        h = min(min(until, end) - time, _LONGEST_STEP)
        m, m_mean = lagged(m, m_c, T_l, h)
        omega_dot = angular_acceleration(observer, model, q, v, omega, m_mean)
        q = turned(q, (omega + omega_dot * h * 0.5) * h)
        omega = omega + omega_dot * h
        time += h
    return q, omega, m


@inlinable
def observe(
    observer: Observer, model: Model, stamp: float, q: Quaternion, v: Vec, omega: Vec
) -> None:
    """Correct ω̂ and d̂ by the gyro's sample `omega`, which was taken at `stamp` and attitude `q`.

    The gains put the poles of the estimation error at −λ_ω and −λ_d, at any sample rate.
    """
    h, omega_hat = stamp - observer.stamp, omega
    if h < 1e-4:  # this sample has been used already
        return
    if h < _LONGEST_SPAN:
        q_before = turned(q, (omega + vec(observer.rates)) * (-h / 2))
        _, omega_model, m = integrate(observer, model, q_before, v, stamp)
        put(observer.moment, 0, m)
        if observer.is_used:
            inertia, d_hat = vec(model.body.mass, 3), vec(observer.disturbance)
            z_omega = math.exp(-observer.rate_bandwidth * h)
            pole = vec(observer.disturbance_bandwidth) * -h
            z_d = Vec(math.exp(pole.x), math.exp(pole.y), math.exp(pole.z))

            innovation = omega - omega_model
            omega_hat = omega - z_d * z_omega * innovation
            d_hat = d_hat + inertia * ((1.0 - z_d) * (1.0 - z_omega) * innovation / h)
            put(observer.disturbance, 0, d_hat)
    put(observer.rates, 0, omega_hat)
    observer.stamp = stamp
