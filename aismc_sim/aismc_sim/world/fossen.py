"""Our own plant: Fossen's model, with its contacts and the tether's steady pull."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aismc_control.maths.jit import before_compiling, compiled, inlinable
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Array, Floats, Vec, dot, put, vec
from aismc_control.model.dynamics import RigidBody
from aismc_control.model.obstacles import MOST_OBSTACLES, obstacle_rows
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.model.water import specific_gravity
from aismc_sim.plants.base import STATE_SIZE, Forcing, Plant
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.motion import Surroundings, obstacle_wrench, runge_kutta_step


class FossenPlant(Plant):
    """Fossen's model of the tank file's vehicle. It flies unless another plant is named."""

    OWN_CONTACTS = True  # it models the walls, the surface and the tether's steady pull itself

    def __init__(self, tank: Tank, random: np.random.Generator) -> None:
        super().__init__(tank, random)
        self._model, self._state = one_row(Model.of(tank)), self.start.copy()

    def state(self) -> Array:
        """As `Plant.state`. This is its own array, which the next `step` changes."""
        return self._state

    def step(self, forcing: Forcing, dt: float) -> None:
        """One fourth-order Runge-Kutta step of `dt` seconds."""
        _step(self._model, self._state, one_row(packed(forcing)), dt)


@dataclass
class Model:
    """The vehicle and its tank, in the form that compiled code reads."""

    body: RigidBody
    matrix: Array  # B, 6×8: from the thrusters' forces to the body wrench
    extent: Floats  # m, of the tank
    obstacles: Array  # no rows or MOST_OBSTACLES, since each shape is compiled anew
    obstacle_count: float
    tether_force: Floats  # N, in the tank's frame
    tether_attachment: Floats  # m, in body axes
    wrenches: Array  # 3×6 of working space
    scratch: Array  # 3×13 of working space

    @staticmethod
    def of(tank: Tank) -> "Model":
        body = RigidBody.of(tank.vehicle)
        body.buoyancy *= specific_gravity(tank.tank.density)
        rows = obstacle_rows(tank.tank.obstacles)
        return packed(
            Model(
                body=body,
                matrix=tank.thrusters.matrix(),
                extent=tank.tank.extent(),
                obstacles=np.pad(rows, ((0, -len(rows) % MOST_OBSTACLES), (0, 0))),
                obstacle_count=len(rows),
                tether_force=tank.tether.force,
                tether_attachment=tank.tether.attachment,
                wrenches=np.zeros((3, 6)),
                scratch=np.zeros((3, STATE_SIZE)),
            )
        )


@inlinable
def surroundings(model: Model, forcing: Forcing) -> Surroundings:
    u, a = vec(forcing.water_velocity), vec(forcing.water_acceleration)
    tether = vec(model.tether_force), vec(model.tether_attachment)
    return Surroundings(vec(model.extent), *tether, dot(u, u) + dot(a, a) > 0.0, u, a)


def from_obstacles(model: Model, state: Array) -> tuple[Vec, Vec]:
    """Their force, N, and moment, N m, in body axes. It is held for a whole step."""
    return obstacle_wrench(model.body, model.obstacles[: int(model.obstacle_count)], state)


@before_compiling
def _spare_an_empty_tank() -> None:
    """Contact with obstacles is slow to compile, so only a tank that has some waits for it."""
    from numba.extending import overload

    def without(model: Model, state: Array) -> tuple[Vec, Vec]:
        return Vec(0.0, 0.0, 0.0), Vec(0.0, 0.0, 0.0)

    @overload(from_obstacles, jit_options={"error_model": "numpy"}, strict=False)
    def chosen(model: Any, state: Any) -> Any:
        return from_obstacles if model.typeof("obstacles").shape[0] else without


@inlinable
def fossen_step(model: Model, state: Array, forcing: Forcing, dt: float) -> None:
    """`FossenPlant.step` for compiled code. It changes `state` in place."""
    B, tau = model.matrix, model.wrenches
    for axis in range(6):
        start = middle = end = forcing.disturbance[axis]
        for i in range(THRUSTER_COUNT):
            start += B[axis, i] * forcing.thrust_at_start[i]
            middle += B[axis, i] * forcing.thrust[i]
            end += B[axis, i] * forcing.thrust_at_end[i]
        tau[0, axis], tau[1, axis], tau[2, axis] = start, middle, end
    if model.obstacle_count:
        force, moment = from_obstacles(model, state)
        for when in range(3):
            put(tau[when], 0, force + vec(tau[when]))
            put(tau[when], 3, moment + vec(tau[when], 3))
    runge_kutta_step(model.body, surroundings(model, forcing), state, tau, dt, model.scratch)


@compiled
def _step(models: Sequence[Model], state: Array, forcings: Sequence[Forcing], dt: float) -> None:
    fossen_step(models[0], state, forcings[0], dt)
