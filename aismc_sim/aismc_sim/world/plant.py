"""The vehicle in the water: thrusters and turbulence acting on the equations of motion."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from aismc_control.maths.jit import compiled, inlinable, record
from aismc_control.maths.rotation import Quaternion, from_euler, normalised, quaternion_at
from aismc_control.maths.vector import Array, Floats, Vector, add, clip, put, scale, vector_at
from aismc_control.model.dynamics import body_record
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.model.water import specific_gravity
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.motion import POSITION, QUATERNION, RATES, STATE_SIZE, VELOCITY, runge_kutta

STEP = 0.005  # s
HISTORY = 2.5  # s for which the truth can be looked up

# A row of the history is the state, then the thrusters' forces, then the turbulence's wrench.
_THRUST = STATE_SIZE
_TURBULENCE = _THRUST + THRUSTER_COUNT
_ROW = _TURBULENCE + 6
_NOISE_BLOCK = 2000
_INSTANT = 1e-9  # s


class Truth(NamedTuple):
    stamp: float
    position: Vector  # m, tank
    quaternion: Quaternion
    velocity: Vector  # m/s, body
    rates: Vector  # rad/s, body
    thrust: tuple[float, ...]  # N, delivered
    turbulence: tuple[float, ...]  # N and N m, body


class Plant:
    """Integrates on a fixed grid, so its random draws do not depend on who commands it, or when."""

    def __init__(self, tank: Tank, random: np.random.Generator, step: float = STEP) -> None:
        thrusters, turbulence = tank.thrusters, tank.turbulence
        fitted = np.arange(THRUSTER_COUNT) < thrusters.count
        self._random = random
        self._body = body_record(tank.vehicle)
        self._body["buoyancy"] *= specific_gravity(tank.tank.density)
        self._plant = record(
            step=step,
            extent=tank.tank.extent(),
            tether_force=tank.tether.force,
            tether_attachment=tank.tether.attachment,
            matrix=thrusters.matrix(),
            gain=fitted * (1 + thrusters.gain_spread * random.uniform(-1, 1, THRUSTER_COUNT)),
            lag=max(thrusters.lag, _INSTANT),
            dead_band=thrusters.dead_band,
            limit=thrusters.limit,
            start_delay=thrusters.start_delay,
            turning=np.zeros(THRUSTER_COUNT),  # the sign of each motor's command
            starting=np.zeros(THRUSTER_COUNT),  # s until it gives thrust
            calm=[turbulence.force] * 3 + [turbulence.moment] * 3,
            wake=[turbulence.wake_force] * 3 + [turbulence.wake_moment] * 3,
            memory=math.exp(-step / turbulence.correlation_time),
            eddies=random.standard_normal(6),  # of unit variance
            push=np.zeros(6),
            scratch=np.zeros((3, STATE_SIZE)),
            wrenches=np.zeros((3, 6)),
        )
        self._step, self._delay = step, thrusters.command_delay
        self._row = np.zeros(_ROW)
        start = tank.start.position or tank.tank.home()
        self._row[:VELOCITY] = (*start, *from_euler(*tank.start.attitude))
        self.history = np.tile(self._row, (round(HISTORY / step), 1))
        self._noise = random.standard_normal((_NOISE_BLOCK, 6))
        self._noise_end = _NOISE_BLOCK  # the grid point at which the block runs out
        self._reached = 0.0  # in steps; between two grid points after a command took effect there
        self._acting = np.zeros(THRUSTER_COUNT)
        self._in_flight: deque[tuple[float, Array]] = deque()

    def command(self, time: float, forces: Floats) -> None:
        self._in_flight.append(((time + self._delay) / self._step, np.array(forces, float)))

    def push(self, wrench: Floats) -> None:
        """An outside wrench in body axes, which stays until the next call."""
        self._plant["push"] = wrench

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

    def _run(self, end: float) -> None:
        while self._reached < end:
            if self._reached >= self._noise_end:
                self._random.standard_normal(out=self._noise)
                self._noise_end += _NOISE_BLOCK
            stop = min(end, float(self._noise_end))
            buffers = self._row, self._acting, self._noise, self.history
            _integrate(self._body, self._plant, *buffers, self._reached, stop)
            self._reached = stop


@inlinable
def _neighbours(history: Array, steps: float) -> tuple[Array, Array, float]:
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


@inlinable
def motion_at(history: Array, time: float) -> tuple[Vector, Quaternion, Vector]:
    """Position, quaternion and rates at a past time, from a history on the usual grid."""
    a, b, share = _neighbours(history, time / STEP)
    keep, q = 1.0 - share, QUATERNION
    x, y, z = add(scale(vector_at(a, q + 1), keep), scale(vector_at(b, q + 1), share))
    return (
        add(scale(a, keep), scale(b, share)),
        normalised((a[q] * keep + b[q] * share, x, y, z)),
        add(scale(vector_at(a, RATES), keep), scale(vector_at(b, RATES), share)),
    )


@inlinable
def _has_started(plant: Any, thruster: int, command: float, span: float) -> bool:
    """A speed controller waits before it starts a motor from rest, or reverses it."""
    if np.sign(command) != plant["turning"][thruster]:
        plant["turning"][thruster] = np.sign(command)
        plant["starting"][thruster] = plant["start_delay"]
    plant["starting"][thruster] -= span
    return bool(plant["starting"][thruster] < -span / 2)


@inlinable
def _apply_thrusters(plant: Any, row: Array, commands: Array, span: float) -> None:
    """Move the thrust on by `span`, exactly, and fill in the wrenches for that Runge-Kutta step."""
    wrenches, half = plant["wrenches"], math.exp(-span / 2 / plant["lag"])
    for axis in range(6):
        for when in range(3):
            wrenches[when, axis] = row[_TURBULENCE + axis] + plant["push"][axis]
    for thruster in range(THRUSTER_COUNT):
        command = commands[thruster]
        target = clip(command, plant["limit"]) if abs(command) >= plant["dead_band"] else 0.0
        target *= plant["gain"][thruster] * _has_started(plant, thruster, target, span)
        rest = row[_THRUST + thruster] - target if plant["lag"] > _INSTANT else 0.0
        for when in range(3):
            row[_THRUST + thruster] = target + rest
            for axis in range(6):
                wrenches[when, axis] += plant["matrix"][axis, thruster] * (target + rest)
            rest *= half


@inlinable
def _stir(plant: Any, row: Array, noise: Array) -> None:
    """One exact step of an Ornstein-Uhlenbeck process on each axis, scaled up by the wake."""
    effort = 0.0
    for thruster in range(THRUSTER_COUNT):
        effort += abs(row[_THRUST + thruster]) / THRUSTER_COUNT
    eddies, memory = plant["eddies"], plant["memory"]
    for axis in range(6):
        eddies[axis] = memory * eddies[axis] + math.sqrt(1 - memory**2) * noise[axis]
        spread = math.sqrt(plant["calm"][axis] ** 2 + (plant["wake"][axis] * effort) ** 2)
        row[_TURBULENCE + axis] = spread * eddies[axis]


@compiled
def _integrate(
    bodies: Any,
    plants: Any,
    row: Array,
    commands: Array,
    noise: Array,
    history: Array,
    start: float,
    end: float,
) -> None:
    """From `start` to `end`, both counted in steps, under steady commands."""
    body, plant = bodies[0], plants[0]
    while start < end:
        index = int(start)
        if start == index:
            _stir(plant, row, noise[index % len(noise)])
        stop = min(index + 1.0, end)
        span = (stop - start) * plant["step"]
        _apply_thrusters(plant, row, commands, span)
        runge_kutta(body, plant, row, plant["wrenches"], span, plant["scratch"])
        for column in range(_ROW):
            history[(index + 1) % len(history), column] = row[column]
        start = stop
