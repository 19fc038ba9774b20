"""What the thrusters make of the commands sent: dead band, start delay, delay and lag."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aismc_control.maths._state import packed
from aismc_control.maths._vec import Vec
from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.vehicle import THRUSTER_COUNT, Thrusters

_KEPT = 128  # commands


class Timing(NamedTuple):
    """All in s."""

    delay: float  # from a command to the motor, plus the part of a sample's age that is not known
    lag: float  # first-order time constant of the thrust
    start_delay: float  # without thrust after a start from rest or a reversal


@dataclass
class Commands:
    """The latest commands, in a ring."""

    matrix: Array  # 6×8, the wrench of one newton from each thruster, by the vehicle file
    dead_band: float  # N
    count: float
    sent_at: Array  # s
    forces: Array  # N; zero inside the dead band
    turning_since: Array  # s, when each thruster was first told to turn the way that it does


def new_commands(thrusters: Thrusters) -> Commands:
    return packed(
        Commands(
            matrix=thrusters.matrix(),
            dead_band=thrusters.dead_band,
            count=0,
            sent_at=np.full(_KEPT, -math.inf),
            forces=np.zeros((_KEPT, THRUSTER_COUNT)),
            turning_since=np.zeros((_KEPT, THRUSTER_COUNT)),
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
def deliver(
    commands: Commands, timing: Timing, thrust: Array, start: float, end: float
) -> tuple[Vec, Vec]:
    """Move each thruster's `thrust`, N, on from `start` to `end`, and return their mean wrench.

    Solves T ḟ = u − f exactly, where u is the command that has reached a running motor.
    """
    T, span = timing.lag, end - start
    first, last = start - timing.delay, end - timing.delay  # when what acts now was sent
    mean, fading = np.empty(THRUSTER_COUNT), math.exp(-span / T)
    for i in range(THRUSTER_COUNT):
        mean[i] = thrust[i] * T * (1.0 - fading) / span
        thrust[i] *= fading
    until = last
    for back in range(1, _KEPT + 1):
        slot = int(commands.count - back) % _KEPT
        since = max(commands.sent_at[slot], first)
        for i in range(THRUSTER_COUNT):
            u = commands.forces[slot, i]
            on = max(since, commands.turning_since[slot, i] + timing.start_delay)
            if u != 0.0 and on < until:
                remains = u * (math.exp((until - last) / T) - math.exp((on - last) / T))
                thrust[i] += remains
                mean[i] += (u * (until - on) - T * remains) / span
        if since == first:
            break
        until = min(since, last)
    return wrench_of(commands, mean)


@inlinable
def wrench_of(commands: Commands, thrust: Array) -> tuple[Vec, Vec]:
    """Force, N, and moment, N m, by the vehicle file's geometry."""
    B = commands.matrix
    force = moment = Vec(0.0, 0.0, 0.0)
    for i in range(THRUSTER_COUNT):
        force = force + thrust[i] * Vec(B[0, i], B[1, i], B[2, i])
        moment = moment + thrust[i] * Vec(B[3, i], B[4, i], B[5, i])
    return force, moment
