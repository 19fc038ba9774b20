"""Steps a plant on a fixed grid, under its thrusters and the water, and keeps its recent past."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import Quaternion, normalised, quaternion_at
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import ZERO, Array, Floats, Vec, Vector, put, vec, vector_at
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_sim.plants.base import (
    POSITION,
    QUATERNION,
    RATES,
    STATE_SIZE,
    VELOCITY,
    Forcing,
    start_state,
)
from aismc_sim.plants.checked import CheckedPlant
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.flow import Flow, flow_at
from aismc_sim.world.fossen import Model, fossen_step, from_obstacles, surroundings
from aismc_sim.world.motion import outside_wrench
from aismc_sim.world.motors import Motors, drive
from aismc_sim.world.propellers import Rotors, spin
from aismc_sim.world.tether import SlackTether, slack_pull
from aismc_sim.world.turbulence import NOISE_BLOCK, Eddies, noise_blocks, run_ahead, stir

STEP = 0.005  # s
FINE = 1e6  # parts of a step, to which a command's time is rounded
HISTORY = 2.5  # s for which the truth can be looked up

# A row of the history is the state, then the thrusters' forces, then the turbulence's wrench.
_THRUST = STATE_SIZE
_TURBULENCE = _THRUST + THRUSTER_COUNT
_ROW = _TURBULENCE + 6
_FORCING = [field.name for field in fields(Forcing)]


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
    model: Model
    motors: Motors
    rotors: Rotors
    eddies: Eddies
    flow: Flow
    tether: SlackTether
    forcing: Forcing  # of the present step
    step: float  # s
    push: Floats  # an outside wrench, in body axes
    row: Array  # the present, laid out as a row of the history


class Stepper:
    """The grid is fixed, so the random draws do not depend on who sends commands, or when.

    Without a `plant` it steps our own, in a loop that is compiled as a whole.
    """

    def __init__(
        self,
        tank: Tank,
        random: np.random.Generator,
        step: float = STEP,
        plant: CheckedPlant | None = None,
    ) -> None:
        row = np.zeros(_ROW)
        row[:STATE_SIZE] = plant.state() if plant else start_state(tank)
        physics = _Physics(
            model=Model.of(tank),
            motors=Motors.of(tank.thrusters, random),
            rotors=Rotors.of(tank),
            eddies=Eddies.of(tank.turbulence, step, random),
            flow=Flow.of(tank.water, tank.tank.water_depth),
            tether=SlackTether.of(tank.tether),
            forcing=packed(Forcing()),
            step=step,
            push=np.zeros(6),
            row=row,
        )
        self.physics, self._plant = one_row(packed(physics)), plant
        self._step, self._delay = step, tank.thrusters.command_delay
        self.history = np.tile(row, (round(HISTORY / step), 1))
        self.noises = noise_blocks(tank.turbulence, step, random)
        if steps := round(tank.water.head_start / step):
            self.noises = run_ahead(self.physics[0].eddies, self.noises, steps)
        self.noise = next(self.noises)
        # The times below are counted in steps.
        self._noise_end = float(NOISE_BLOCK)
        self._reached = 0.0  # not a whole number if a command took effect between two grid points
        self._acting = np.zeros(THRUSTER_COUNT)
        self._in_flight: deque[tuple[float, Array]] = deque()

    def command(self, time: float, forces: Floats) -> None:
        self._in_flight.append(((time + self._delay) / self._step, np.array(forces, float)))

    def push(self, wrench: Floats) -> None:
        """An outside wrench in body axes, which stays until the next call."""
        self.physics[0].push = wrench

    def advance(self, until: float) -> None:
        end = math.ceil(until / self._step - 1e-6)
        while self._in_flight and self._in_flight[0][0] < end:
            due, forces = self._in_flight.popleft()
            self._run(round(due * FINE) / FINE)
            self._acting = forces
        self._run(float(end))

    def row(self, time: float) -> Array:
        return row_at(self.history, min(time / self._step, self._reached))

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

    def pose(self, time: float) -> tuple[float, ...]:
        """The first seven values of `row`, at a fraction of its cost."""
        return _pose_at(self.history, min(time / self._step, self._reached))

    def _run(self, end: float) -> None:
        while self._reached < end:
            if self._reached >= self._noise_end:
                self.noise = next(self.noises)
                self._noise_end += NOISE_BLOCK
            stop = end if end < self._noise_end else self._noise_end
            if self._plant:
                self._step_plant(self._plant, self._reached, stop)
            else:
                step_ours(self.physics, self._acting, self.noise, self.history, self._reached, stop)
            self._reached = stop

    def _step_plant(self, plant: CheckedPlant, start: float, end: float) -> None:
        """`step_ours` for any plant."""
        row, forcing = self.physics[0].row, self.physics[0].forcing
        views = [getattr(forcing, name) for name in _FORCING]
        while start < end:
            stop, dt = _force_plant(
                self.physics, self._acting, self.noise, start, end, plant.own_contacts
            )
            plant.step(Forcing(*(view.copy() for view in views)), dt)
            state = plant.state()
            # q and −q are one attitude, but the history is interpolated between its rows.
            if state[QUATERNION:VELOCITY] @ row[QUATERNION:VELOCITY] < 0.0:
                state[QUATERNION:VELOCITY] *= -1.0
            row[:STATE_SIZE] = state
            self.history[(int(start) + 1) % len(self.history)] = row
            start = stop


@compiled
def step_ours(
    states: Sequence[_Physics],
    commands: Array,
    noise: Array,
    history: Array,
    start: float,
    end: float,
) -> None:
    """From `start` to `end`, both counted in steps, under steady commands."""
    physics = states[0]
    while start < end:
        stop, dt = _force(physics, commands, noise, start, end)
        fossen_step(physics.model, physics.row, physics.forcing, dt)
        slot = (int(start) + 1) % len(history)
        for column in range(_ROW):
            history[slot, column] = physics.row[column]
        start = stop


@inlinable
def _force(
    physics: _Physics, commands: Array, noise: Array, start: float, end: float
) -> tuple[float, float]:
    """Fills in the forcing of the step from `start`. Returns its end, and its length in seconds."""
    forces, turbulence = physics.row[_THRUST:_TURBULENCE], physics.row[_TURBULENCE:]
    index = int(start)
    if start == index:
        stir(physics.eddies, forces, noise[index % len(noise)], turbulence)
    stop = min(index + 1.0, end)
    dt = (stop - start) * physics.step
    for axis in range(6):
        physics.forcing.disturbance[axis] = turbulence[axis] + physics.push[axis]
    forcing, state = physics.forcing, physics.row
    drive(physics.motors, forces, commands, dt, forcing)
    if physics.flow.moves:
        u, a = flow_at(physics.flow, vec(state, POSITION), (start + stop) / 2 * physics.step)
        put(forcing.water_velocity, 0, u)
        put(forcing.water_acceleration, 0, a)
    if physics.tether.stiffness or physics.tether.drag:
        _disturb(forcing, *slack_pull(physics.tether, state, vec(forcing.water_velocity)))
    if physics.rotors.inertia or physics.rotors.torque_arm:
        _disturb(forcing, vec(ZERO), spin(physics.rotors, forcing, vec(state, RATES), dt))
    return stop, dt


@inlinable
def _disturb(forcing: Forcing, force: Vec, moment: Vec) -> None:
    put(forcing.disturbance, 0, vec(forcing.disturbance) + force)
    put(forcing.disturbance, 3, vec(forcing.disturbance, 3) + moment)


@compiled
def _force_plant(
    states: Sequence[_Physics],
    commands: Array,
    noise: Array,
    start: float,
    end: float,
    own_contacts: bool,
) -> tuple[float, float]:
    """`_force`, with the contacts for a plant that has none of its own."""
    physics = states[0]
    stop, dt = _force(physics, commands, noise, start, end)
    if not own_contacts:
        around = surroundings(physics.model, physics.forcing)
        _disturb(physics.forcing, *outside_wrench(physics.model.body, around, physics.row))
        if physics.model.obstacle_count:
            _disturb(physics.forcing, *from_obstacles(physics.model, physics.row))
    return stop, dt


@inlinable
def _neighbours(history: Array, steps: float) -> tuple[Array, Array, float]:
    """The rows before and after a time in steps, and how far it is from one to the other."""
    index = int(math.floor(max(steps, 0.0)))
    size = len(history)
    return history[index % size], history[(index + 1) % size], max(steps, 0.0) - index


@compiled
def row_at(history: Array, steps: float) -> Array:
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


@inlinable
def thrust_at(history: Array, thruster: int, time: float) -> float:
    """N, likewise."""
    a, b, share = _neighbours(history, time / STEP)
    return float((1.0 - share) * a[_THRUST + thruster] + share * b[_THRUST + thruster])
