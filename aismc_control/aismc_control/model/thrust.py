"""The force f that each thruster gives for the commands f_c that were sent to it.

    T_l ḟ = f_c(t − T_d) − f

A command counts as zero inside the dead band, and for the time T_s after a start or a reversal.
The laws predict with this model, and identification fits it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats, Vec
from aismc_control.model.vehicle import THRUSTER_COUNT, Thrusters

_KEPT = 256  # commands in the ring buffer


class Timing(NamedTuple):
    """All in s."""

    delay: float  # T_d, from a command to the motor. It includes any age that the stamps hide
    lag: float  # T_l, the first-order time constant of the thrust
    start_delay: float  # T_s, without thrust after a start from rest or a reversal


@dataclass
class Commands:
    """The latest commands, in a ring buffer."""

    matrix: Array  # 6×8, the wrench of one newton from each thruster, by the vehicle file
    dead_band: float  # N
    count: float  # of commands sent so far
    sent_at: Array  # s
    forces: Array  # N; zero inside the dead band
    turning_since: Array  # s, when each thruster was first told to turn in its present direction
    mean_forces: Array  # N, each thruster's mean force over the last `advance_thrust`


def new_commands(thrusters: Thrusters) -> Commands:
    return packed(
        Commands(
            matrix=thrusters.matrix(),
            dead_band=thrusters.dead_band,
            count=0,
            sent_at=np.full(_KEPT, -math.inf),
            forces=np.zeros((_KEPT, THRUSTER_COUNT)),
            turning_since=np.zeros((_KEPT, THRUSTER_COUNT)),
            mean_forces=np.zeros(THRUSTER_COUNT),
        )
    )


@inlinable
def note_command(commands: Commands, time: float, forces: Floats) -> None:
    slot, last = int(commands.count) % _KEPT, int(commands.count - 1) % _KEPT
    commands.count += 1
    commands.sent_at[slot] = time
    for i in range(THRUSTER_COUNT):
        force = forces[i] if abs(forces[i]) >= commands.dead_band else 0.0
        keeps_turning = force * commands.forces[last, i] > 0.0
        commands.forces[slot, i] = force
        since = min(commands.turning_since[last, i], time)  # the clock may have been set back
        commands.turning_since[slot, i] = since if keeps_turning else time


@inlinable
def acting_command(commands: Commands, T_d: float, time: float) -> tuple[int, float]:
    """The slot of f_c(t − T_d), and the time at which the next command reaches the motors."""
    until = math.inf
    for back in range(1, _KEPT + 1):
        slot = int(commands.count - back) % _KEPT
        arrival = commands.sent_at[slot] + T_d
        if arrival <= time:
            break
        until = min(arrival, until)
    return slot, until


@inlinable
def lagged(f: Floats, f_c: Floats, T_l: float, h: float) -> tuple[Floats, Floats]:
    """f after the time h under a constant f_c, and its mean over that time. Numbers or Vecs."""
    decay = math.exp(-h / T_l)
    return f_c + (f - f_c) * decay, f_c + (f - f_c) * ((1.0 - decay) * T_l / h)


@inlinable
def advance_thrust(commands: Commands, timing: Timing, f: Array, start: float, end: float) -> Array:
    """Move the forces `f`, N, on from `start` to `end`, and return their means over that time.

    The solution is exact, since a step ends wherever a command arrives or a motor starts.
    """
    (T_d, T_l, T_s), mean, time = timing, commands.mean_forces, start
    for i in range(THRUSTER_COUNT):
        mean[i] = 0.0
    while time < end:
        slot, until = acting_command(commands, T_d, time)
        until = min(until, end)
        for i in range(THRUSTER_COUNT):
            start_time = commands.turning_since[slot, i] + T_d + T_s
            if start_time > time:
                until = min(until, start_time)
        for i in range(THRUSTER_COUNT):
            has_started = commands.turning_since[slot, i] + T_d + T_s <= time
            f_c = commands.forces[slot, i] if has_started else 0.0
            f[i], f_mean = lagged(f[i], f_c, T_l, until - time)
            mean[i] += f_mean * ((until - time) / (end - start))
        time = until
    return mean


@inlinable
def wrench_of(commands: Commands, f: Array) -> tuple[Vec, Vec]:
    """Force, N, and moment, N m, by the vehicle file's geometry."""
    B = commands.matrix
    force = moment = Vec(0.0, 0.0, 0.0)
    for i in range(THRUSTER_COUNT):
        force = force + Vec(B[0, i], B[1, i], B[2, i]) * f[i]
        moment = moment + Vec(B[3, i], B[4, i], B[5, i]) * f[i]
    return force, moment
