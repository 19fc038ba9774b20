"""The vehicle in the water: it integrates the equations of motion, and keeps their recent past."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import Quaternion, from_euler, normalised, quaternion_at
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Array, Floats, Vector, put, vec, vector_at
from aismc_control.model.dynamics import RigidBody
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.model.water import specific_gravity
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.forcing import Eddies, Motors, add_thrust, stir
from aismc_sim.world.motion import (
    POSITION,
    QUATERNION,
    RATES,
    STATE_SIZE,
    VELOCITY,
    Surroundings,
    runge_kutta_step,
)

STEP = 0.005  # s
HISTORY = 2.5  # s for which the truth can be looked up

# A row of the history is the state, then the thrusters' forces, then the turbulence's wrench.
_THRUST = STATE_SIZE
_TURBULENCE = _THRUST + THRUSTER_COUNT
_ROW = _TURBULENCE + 6
_NOISE_BLOCK = 2000  # steps for which the turbulence's noise is drawn at once


class Truth(NamedTuple):
    stamp: float
    position: Vector  # m, tank
    quaternion: Quaternion
    velocity: Vector  # m/s, body
    rates: Vector  # rad/s, body
    thrust: tuple[float, ...]  # N, delivered
    turbulence: tuple[float, ...]  # N and N m, body


@dataclass
class _Physics:
    body: RigidBody
    motors: Motors
    eddies: Eddies
    step: float  # s
    extent: Floats  # m, of the tank
    tether_force: Floats  # N, in the tank's frame
    tether_attachment: Floats  # m, in body axes
    push: Floats  # an outside wrench, in body axes
    row: Array  # the present, laid out as a row of the history
    wrenches: Array  # 3×6 of working space
    scratch: Array  # 3×13 of working space


class Plant:
    """Integrates on a fixed grid, so its random draws do not depend on who commands it, or when."""

    def __init__(self, tank: Tank, random: np.random.Generator, step: float = STEP) -> None:
        body = RigidBody.of(tank.vehicle)
        body.buoyancy *= specific_gravity(tank.tank.density)
        row = np.zeros(_ROW)
        start = tank.start.position or tank.tank.home()
        row[:VELOCITY] = (*start, *from_euler(*tank.start.attitude))
        physics = _Physics(
            body=body,
            motors=Motors.of(tank.thrusters, random),
            eddies=Eddies.of(tank.turbulence, step, random),
            step=step,
            extent=tank.tank.extent(),
            tether_force=tank.tether.force,
            tether_attachment=tank.tether.attachment,
            push=np.zeros(6),
            row=row,
            wrenches=np.zeros((3, 6)),
            scratch=np.zeros((3, STATE_SIZE)),
        )
        self._physics = one_row(packed(physics))
        self._random, self._step, self._delay = random, step, tank.thrusters.command_delay
        self.history = np.tile(row, (round(HISTORY / step), 1))
        self._noise = random.standard_normal((_NOISE_BLOCK, 6))
        # The times below are counted in steps.
        self._noise_end = float(_NOISE_BLOCK)
        self._reached = 0.0  # not a whole number if a command took effect between two grid points
        self._acting = np.zeros(THRUSTER_COUNT)
        self._in_flight: deque[tuple[float, Array]] = deque()

    def command(self, time: float, forces: Floats) -> None:
        self._in_flight.append(((time + self._delay) / self._step, np.array(forces, float)))

    def push(self, wrench: Floats) -> None:
        """An outside wrench in body axes, which stays until the next call."""
        self._physics[0].push = wrench

    def advance(self, until: float) -> None:
        end = math.ceil(until / self._step - 1e-6)
        while self._in_flight and self._in_flight[0][0] < end:
            due, forces = self._in_flight.popleft()
            self._run(round(due, 6))
            self._acting = forces
        self._run(float(end))

    def row(self, time: float) -> Array:
        return _row_at(self.history, min(time / self._step, self._reached))

    def truth(self, time: float) -> Truth:
        row = self.row(time).tolist()
        return Truth(
            time,
            vector_at(row, POSITION),
            quaternion_at(row, QUATERNION),
            vector_at(row, VELOCITY),
            vector_at(row, RATES),
            tuple(row[_THRUST:_TURBULENCE]),
            tuple(row[_TURBULENCE:]),
        )

    def _pose(self, time: float) -> tuple[float, ...]:
        """The first seven values of `row`, at a fraction of its cost."""
        return _pose_at(self.history, min(time / self._step, self._reached))

    def _run(self, end: float) -> None:
        while self._reached < end:
            if self._reached >= self._noise_end:
                self._random.standard_normal(out=self._noise)
                self._noise_end += _NOISE_BLOCK
            stop = end if end < self._noise_end else self._noise_end
            _integrate(self._physics, self._acting, self._noise, self.history, self._reached, stop)
            self._reached = stop


@compiled
def _integrate(
    states: Sequence[_Physics],
    commands: Array,
    noise: Array,
    history: Array,
    start: float,
    end: float,
) -> None:
    """From `start` to `end`, both counted in steps, under steady commands."""
    physics = states[0]
    row, wrenches = physics.row, physics.wrenches
    forces, turbulence = row[_THRUST:_TURBULENCE], row[_TURBULENCE:]
    around = Surroundings(
        vec(physics.extent), vec(physics.tether_force), vec(physics.tether_attachment)
    )
    while start < end:
        index = int(start)
        if start == index:
            stir(physics.eddies, forces, noise[index % len(noise)], turbulence)
        stop = min(index + 1.0, end)
        h = (stop - start) * physics.step
        for when in range(3):
            for axis in range(6):
                wrenches[when, axis] = turbulence[axis] + physics.push[axis]
        add_thrust(physics.motors, forces, commands, h, wrenches)
        runge_kutta_step(physics.body, around, row, wrenches, h, physics.scratch)
        slot = (index + 1) % len(history)
        for column in range(_ROW):
            history[slot, column] = row[column]
        start = stop


@inlinable
def _neighbours(history: Array, steps: float) -> tuple[Array, Array, float]:
    """The rows before and after a time in steps, and how far it is from one to the other."""
    index = int(math.floor(max(steps, 0.0)))
    size = len(history)
    return history[index % size], history[(index + 1) % size], max(steps, 0.0) - index


@compiled
def _row_at(history: Array, steps: float) -> Array:
    before, after, share = _neighbours(history, steps)
    row = np.empty(_ROW)
    for index in range(_ROW):
        row[index] = before[index] + share * (after[index] - before[index])
    put(row, QUATERNION, normalised(quaternion_at(row, QUATERNION)))
    return row


@compiled
def _pose_at(history: Array, steps: float) -> tuple[float, ...]:
    a, b, share = _neighbours(history, steps)
    x, y, z = vec(a, POSITION) + share * (vec(b, POSITION) - vec(a, POSITION))
    w = a[QUATERNION] + share * (b[QUATERNION] - a[QUATERNION])
    i, j, k = vec(a, QUATERNION + 1) + share * (vec(b, QUATERNION + 1) - vec(a, QUATERNION + 1))
    return (x, y, z) + normalised((w, i, j, k))


@inlinable
def motion_at(history: Array, time: float) -> tuple[Vector, Quaternion, Vector]:
    """Position, quaternion and rates at a past time, from a history on the usual grid."""
    a, b, share = _neighbours(history, time / STEP)
    keep = 1.0 - share
    position = keep * vec(a, POSITION) + share * vec(b, POSITION)
    w = keep * a[QUATERNION] + share * b[QUATERNION]
    x, y, z = keep * vec(a, QUATERNION + 1) + share * vec(b, QUATERNION + 1)
    rates = keep * vec(a, RATES) + share * vec(b, RATES)
    return vector_at(position, 0), normalised((w, x, y, z)), vector_at(rates, 0)
