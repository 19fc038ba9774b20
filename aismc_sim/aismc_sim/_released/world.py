"""The simulated world's functions of release 0.1.0, with their old arguments."""

from typing import Any

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import ZERO, Array, vec
from aismc_sim.world.motion import Surroundings, runge_kutta_step


@inlinable
def runge_kutta(
    body: Any, plant: Any, state: Array, wrenches: Array, step: float, scratch: Array
) -> None:
    tether = vec(plant["tether_force"]), vec(plant["tether_attachment"])
    around = Surroundings(vec(plant["extent"]), *tether, False, vec(ZERO), vec(ZERO))
    runge_kutta_step(body, around, state, wrenches, step, scratch)
