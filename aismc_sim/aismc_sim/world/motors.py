"""The simulated thrusters' motors: from the force commanded to the force delivered."""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, clip
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_sim.plants.base import Forcing
from aismc_sim.tanks.spec import TrueThrusters

_INSTANT = 1e-9  # s; stands for no lag at all


@dataclass
class Motors:
    """The thrusters as they really are. Each array has a value for each thruster."""

    gain: Array  # thrust delivered over thrust commanded
    lag: float  # T, s
    dead_band: float  # N
    limit: float  # N
    start_delay: float  # s
    direction: Array  # the sign of the present command
    waiting: Array  # s until the motor gives thrust

    @staticmethod
    def of(spec: TrueThrusters, random: np.random.Generator) -> "Motors":
        fitted = np.arange(THRUSTER_COUNT) < spec.count
        return packed(
            Motors(
                gain=fitted * (1 + spec.gain_spread * random.uniform(-1, 1, THRUSTER_COUNT)),
                lag=max(spec.lag, _INSTANT),
                dead_band=spec.dead_band,
                limit=spec.limit,
                start_delay=spec.start_delay,
                direction=np.zeros(THRUSTER_COUNT),
                waiting=np.zeros(THRUSTER_COUNT),
            )
        )


@inlinable
def drive(motors: Motors, f: Array, commands: Array, h: float, forcing: Forcing) -> None:
    """Solves T ḟ = target − f exactly over a step of h seconds, changing the forces f in place.

    f at the step's start, middle and end goes into `forcing`.
    """
    decay = math.exp(-h / 2 / motors.lag)
    for i in range(THRUSTER_COUNT):
        target = clip(commands[i], motors.limit) if abs(commands[i]) >= motors.dead_band else 0.0
        target *= motors.gain[i] * _has_started(motors, i, target, h)
        error = f[i] - target if motors.lag > _INSTANT else 0.0
        forcing.thrust_at_start[i] = target + error
        forcing.thrust[i] = target + error * decay
        forcing.thrust_at_end[i] = f[i] = target + error * decay * decay


@inlinable
def _has_started(motors: Motors, i: int, command: float, h: float) -> bool:
    """A speed controller waits before it starts a motor from rest, or reverses it."""
    if np.sign(command) != motors.direction[i]:
        motors.direction[i] = np.sign(command)
        motors.waiting[i] = motors.start_delay
    motors.waiting[i] -= h
    return bool(motors.waiting[i] < -h / 2)
