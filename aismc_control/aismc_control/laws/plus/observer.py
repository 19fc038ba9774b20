"""The rotation's model, rolled forward over the commands sent: an observer, and a predictor.

I ω̇ = m + d − n(q, ω), where m is the thrusters' moment after dead band, delay and lag, n is what
the vehicle file explains, and d is the rest. Moments are N m in body axes.
"""

import math
from typing import Any

import numpy as np

from aismc_control.maths.jit import inlinable, record
from aismc_control.maths.rotation import Quaternion, turned
from aismc_control.maths.vector import ZERO, Floats, Vector, add, put, scale, subtract, vector_at
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import THRUSTER_COUNT, Thrusters

_KEPT = 256  # commands
_LONGEST_STEP = 0.02  # s
_LONGEST_ROLL = 1.0  # s


def observer_record(thrusters: Thrusters) -> Any:
    return record(
        arms=thrusters.matrix()[3:],
        dead_band=thrusters.dead_band,
        delay=thrusters.command_delay,
        lag=max(thrusters.lag, 1e-6),
        count=0,
        sent_at=np.full(_KEPT, -math.inf),
        sent=np.zeros((_KEPT, 3)),
        stamp=-math.inf,  # of the last attitude sample; the next three are as of then
        rates=ZERO,
        moment=ZERO,
        disturbance=ZERO,
    )


@inlinable
def explained(body: Any, use: float, q: Floats, v: Floats, rates: Floats) -> tuple[Vector, Vector]:
    """The model's force and moment, or nothing if the model is switched off."""
    return resistance(body, q, v, rates) if use else (ZERO, ZERO)


@inlinable
def note_command(observer: Any, time: float, forces: Floats) -> None:
    slot = int(observer["count"]) % _KEPT
    observer["count"] += 1
    observer["sent_at"][slot] = time
    for axis in range(3):
        observer["sent"][slot, axis] = 0.0
        for thruster in range(THRUSTER_COUNT):
            if abs(forces[thruster]) >= observer["dead_band"]:
                observer["sent"][slot, axis] += observer["arms"][axis, thruster] * forces[thruster]


@inlinable
def _acting(observer: Any, time: float) -> tuple[Vector, float]:
    """The command at the motors at `time`, and when the next one gets there."""
    until = math.inf
    for back in range(1, _KEPT + 1):
        slot = int(observer["count"] - back) % _KEPT
        arrival = observer["sent_at"][slot] + observer["delay"]
        if arrival <= time + 1e-5:
            break
        until = arrival
    return vector_at(observer["sent"][slot], 0), until


@inlinable
def spin_up(
    observer: Any, body: Any, use: float, q: Floats, v: Floats, rates: Floats, moment: Floats
) -> Vector:
    """ω̇, rad/s²."""
    x, y, z = subtract(add(moment, observer["disturbance"]), explained(body, use, q, v, rates)[1])
    return x / body["mass"][3], y / body["mass"][4], z / body["mass"][5]


@inlinable
def roll_forward(
    observer: Any, body: Any, use: float, q: Quaternion, v: Floats, end: float
) -> tuple[Quaternion, Vector, Vector]:
    """Attitude, rates and thrust moment at `end`, from the observer's stamp, where it was `q`."""
    rates, moment = vector_at(observer["rates"], 0), vector_at(observer["moment"], 0)
    time = max(observer["stamp"], end - _LONGEST_ROLL)
    while time < end - 1e-5:
        command, until = _acting(observer, time)
        span = min(min(until, end) - time, _LONGEST_STEP)
        gap, fading = subtract(moment, command), math.exp(-span / observer["lag"])
        mean = add(command, scale(gap, (1.0 - fading) * observer["lag"] / span))
        change = scale(spin_up(observer, body, use, q, v, rates, mean), span)
        q = turned(q, scale(add(rates, scale(change, 0.5)), span))
        rates, moment = add(rates, change), add(command, scale(gap, fading))
        time += span
    return q, rates, moment


@inlinable
def observe(
    observer: Any, body: Any, gains: Any, stamp: float, q: Quaternion, v: Floats, rates: Vector
) -> None:
    """Take in a sample. The estimate's two poles lie at the two bandwidths, at any sample rate."""
    span = stamp - observer["stamp"]
    if span < 1e-4:
        return
    if span < _LONGEST_ROLL:
        before = turned(q, scale(add(rates, observer["rates"]), -span / 2))
        _, expected, moment = roll_forward(observer, body, gains["use_model"], before, v, stamp)
        put(observer["moment"], 0, moment)
    put(observer["rates"], 0, rates)
    observer["stamp"] = stamp
    if span < _LONGEST_ROLL and gains["use_observer"]:
        quick = math.exp(-gains["rate_filter"] * span)
        for axis in range(3):
            slow, surprise = math.exp(-gains["observer"][axis] * span), rates[axis] - expected[axis]
            observer["rates"][axis] -= quick * slow * surprise
            learnt = (1.0 - quick) * (1.0 - slow) * surprise / span
            observer["disturbance"][axis] += body["mass"][3 + axis] * learnt
