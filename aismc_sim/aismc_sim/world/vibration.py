"""The gyro's vibration. Each thruster adds two tones: its shaft's, and that of its passing blades.

A tone's pitch follows the propeller's speed, and its size the thrust, as the force of an unbalanced
rotor does. At 3 N they are near 14 and 42 Hz. The gyro is read with no filter, so they alias.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aismc_control.maths.jit import compiled
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Array, Vec, Vector, vec, vector_at
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_sim.world.propellers import shaft_speed
from aismc_sim.world.stepper import STEP, thrust_at

_BLADES = 3  # of a T200
_STATED_AT = 3.0  # N from each thruster, at which a tank file gives the vibration


@dataclass
class Tones:
    shaft: Array  # 8×3, rad/s about each body axis for each N of thrust
    blades: Array  # likewise
    angle: Array  # rad, of each shaft
    time: float = 0.0  # s, of those angles

    @staticmethod
    def of(spread: float, count: int, random: np.random.Generator) -> Sequence["Tones"]:
        """`count` thrusters shake the gyro in random directions, by `spread` rad/s on each axis."""
        sizes = random.standard_normal((2, THRUSTER_COUNT, 3))
        # The variance of a sum of tones is half the sum of their squared amplitudes.
        sizes *= spread / _STATED_AT / np.sqrt(np.sum(sizes[:, :count] ** 2, axis=(0, 1)) / 2)
        angle = random.uniform(0.0, 2 * math.pi, THRUSTER_COUNT)
        return one_row(packed(Tones(sizes[0], sizes[1], angle)))


@compiled
def vibration_at(states: Sequence[Tones], history: Array, time: float) -> Vector:
    """rad/s, in body axes. It turns the shafts on to `time`, so ask in order."""
    tones, rates = states[0], Vec(0.0, 0.0, 0.0)
    steps = max(round((time - tones.time) / STEP), 1)
    dt = (time - tones.time) / steps
    for i in range(THRUSTER_COUNT):
        for step in range(steps):
            tones.angle[i] += dt * shaft_speed(thrust_at(history, i, time - (step + 0.5) * dt))
        shaft, blades = math.sin(tones.angle[i]), math.sin(_BLADES * tones.angle[i])
        shake = shaft * vec(tones.shaft[i]) + blades * vec(tones.blades[i])
        rates = rates + abs(thrust_at(history, i, time)) * shake
    tones.time = time
    return vector_at(rates, 0)
