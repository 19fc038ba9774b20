"""Many vehicles, each a tick further in one compiled call.

A vehicle starts as a World and an Estimator, whose state is copied into a row of an array. The
kernels that step it are theirs. Only the random numbers still come from Python, a block at a time.
"""

import inspect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aismc_control.allocation import allocator
from aismc_control.errors import InputError
from aismc_control.estimator import fusion
from aismc_control.estimator.settings import OLDEST_SAMPLE
from aismc_control.laws.policy import ESTIMATE_SIZE, OBSERVATION_SIZE, observe, reference_row
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import ZERO, Array, put, vector_at
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.model.water import specific_gravity
from aismc_sim.gym.scenario import TRUTH_SIZE, Scenario, check_wait, has_found, write_truth
from aismc_sim.tanks.spec import Tank
from aismc_sim.world import sensors, stepper, vibration
from aismc_sim.world.noise import BLOCK, DelayAt
from aismc_sim.world.sensors import LOST, MEASURED, NEXT_ARRIVAL, STAMP, waves_over
from aismc_sim.world.turbulence import NOISE_BLOCK
from aismc_sim.world.world import ROUNDING, SOONEST, World

# The kernels of one vehicle's flight, in the form that another kernel can call.
_share, _shorten, _fuse, _step, _row_at, _vibration_at, _read_attitude, _read_depth, _read_pose = (
    inlinable(inspect.unwrap(kernel))
    for kernel in (
        allocator.share_out,
        allocator.shorten,
        fusion.fuse,
        stepper.step_ours,
        stepper.row_at,
        vibration.vibration_at,
        sensors.read_attitude,
        sensors.read_depth,
        sensors.read_pose,
    )
)

_ATTITUDE, _DEPTH, _POSE, _TURBULENCE = range(4)  # the streams of random numbers
_BLOCKS = np.array([BLOCK, BLOCK, BLOCK, NOISE_BLOCK])
_QUEUE = 512  # commands on their way; more than the longest delay holds at the highest rate
_NO_VELOCITY = (0.0, 0.0, 0.0, -1.0)


@dataclass
class _Progress:
    """What World and Stepper keep in Python for one vehicle."""

    latency: float  # s, of the link
    command_delay: float  # s
    vibrates: bool
    next_arrival: Array  # s, of each sensor's sample
    used: Array  # rows of each stream
    acting: Array  # N, the command that has reached the motors
    applied: Array  # the last allocation: the thrusters' forces, then their wrench
    queue: Array  # a row for each command: the step at which it is due, then its forces
    sent: float = 0.0  # commands
    delivered: float = 0.0
    late: float = 0.0  # s by which the link holds up the next command
    time: float = 0.0  # s
    reached: float = 0.0  # steps of the physics
    steps: float = -1.0  # of the episode, which begins when the estimator has found the vehicle


class Fleet:
    def __init__(self, scenario: Scenario, size: int) -> None:
        _check(scenario.tank)
        self._scenario, world = scenario, World(scenario.tank, 0)
        self._references = np.array([reference_row(r) for r in scenario.references])
        self._layouts = allocator.Allocator(scenario.vehicle.thrusters).layouts
        self._new_fusion = scenario.new_estimator().states[0]
        self._specific_gravity = specific_gravity(scenario.settings.workspace.density)

        def rows(record: Any) -> Any:
            return np.zeros(size, record.dtype)

        self.progress = rows(_new_progress(world))
        self._physics, self._fusions = rows(world.stepper.physics), rows(self._new_fusion)
        self._tones = rows(vibration.Tones.of(0.0, 1, np.random.default_rng(0)))
        self._histories = np.zeros((size, *world.stepper.history.shape))
        # Each stream is a ring of two blocks, of which one is drawn while the other is in use.
        self._samples = np.zeros((size, 3, 2 * BLOCK, sensors.ROW))
        self._noise = np.zeros((size, 2 * NOISE_BLOCK, 6))
        self._drawn = np.zeros((size, len(_BLOCKS)), int)
        self._streams: dict[int, list[Iterator[Array]]] = {}
        self._jitters: dict[int, DelayAt] = {}
        self.observations = np.zeros((size, OBSERVATION_SIZE), np.float32)
        self.truths = np.zeros((size, TRUTH_SIZE))

    def start(self, seeds: dict[int, int]) -> None:
        """Begins an episode for each of these vehicles."""
        for index, seed in seeds.items():
            self._adopt(index, World(_check(self._scenario.tank_for(seed)), seed))
        neutral = np.zeros((len(self.progress), 6))
        while (waiting := self.progress["steps"] < 0).any():
            check_wait(self.progress["time"][waiting].max())
            self.tick(waiting, neutral)

    def tick(self, which: NDArray[np.bool_], actions: Array) -> None:
        progress = self.progress
        for index, stream in np.argwhere(self._drawn - progress["used"] < _BLOCKS // 2).tolist():
            ring = self._noise[index] if stream == _TURBULENCE else self._samples[index, stream]
            at, block = self._drawn[index, stream] % len(ring), next(self._streams[index][stream])
            ring[at : at + len(block)] = block
            self._drawn[index, stream] += len(block)
        for index, jitter_at in self._jitters.items():
            progress["late"][index] = jitter_at(progress["time"][index])
        _tick(
            np.flatnonzero(which), actions, self._scenario.full_wrench, self._layouts,
            self._references, self._specific_gravity, progress, self._physics, self._tones,
            self._fusions, self._histories, self._samples, self._noise,
            self.observations, self.truths,
        )  # fmt: skip

    def _adopt(self, index: int, world: World) -> None:
        plant = world.stepper
        if np.asarray(plant.physics).dtype != self._physics.dtype:  # numpy would crash on the copy
            raise InputError(
                "in the compiled vector form, either every tank has obstacles or none has; give"
                " the tank one for `randomise` to replace, or pass vectorization_mode='sync'"
            )
        self.progress[index], self._fusions[index] = _new_progress(world), self._new_fusion
        self._physics[index], self._histories[index] = plant.physics[0], plant.history
        if world.imu.tones is not None:
            self._tones[index] = world.imu.tones[0]
        self._streams[index] = [*(sensor.blocks for sensor in world.sensors), plant.noises]
        self._noise[index, :NOISE_BLOCK], self._drawn[index] = plant.noise, (0, 0, 0, NOISE_BLOCK)
        self._jitters.pop(index, None)
        if world.jitter_at:
            self._jitters[index] = world.jitter_at


def _check(tank: Tank) -> Tank:
    first_tick = tank.imu.latency + tank.link.latency
    for has_it, what in (
        (tank.engine != "aismc", "another engine"),
        (tank.faults, "faults"),
        (first_tick * max(tank.camera.rate, tank.depth.rate) >= BLOCK, "so late an attitude"),
    ):
        if has_it:
            raise InputError(
                f"the compiled vector form cannot fly a tank with {what};"
                " pass vectorization_mode='sync' to make_vec"
            )
    return tank


def _new_progress(world: World) -> _Progress:
    return packed(
        _Progress(
            latency=world.tank.link.latency,
            command_delay=world.tank.thrusters.command_delay,
            vibrates=world.imu.tones is not None,
            next_arrival=np.array([sensor.next_arrival for sensor in world.sensors]),
            used=np.zeros(len(_BLOCKS)),
            acting=np.zeros(THRUSTER_COUNT),
            applied=np.zeros(THRUSTER_COUNT + 6),
            queue=np.zeros((_QUEUE, 1 + THRUSTER_COUNT)),
        )
    )


@compiled
def _tick(
    indices: NDArray[np.intp],
    actions: Array,
    full_wrench: Array,
    layouts: Any,
    references: Array,
    specific_gravity: float,
    progress: Sequence[_Progress],
    physics: Sequence[Any],
    tones: Sequence[Any],
    fusions: Sequence[fusion.Fusion],
    histories: Array,
    samples: Array,
    noise: Array,
    observations: NDArray[np.float32],
    truths: Array,
) -> None:
    """`SingleEnv.step` for each of those vehicles."""
    attitudes = np.empty((BLOCK, fusion.ATTITUDE_COLUMNS))
    depths, poses = np.empty((BLOCK, fusion.DEPTH_COLUMNS)), np.empty((BLOCK, fusion.POSE_COLUMNS))
    tau, estimate = np.empty(6), np.empty(ESTIMATE_SIZE)
    for i in indices:
        own, history, rings = progress[i], histories[i], samples[i]
        for axis in range(6):
            tau[axis] = actions[i, axis] * full_wrench[axis]
        if not _share(layouts, tau, own.applied):
            _shorten(layouts, tau, own.applied, False)
        if own.time > 0.0:
            _send(own)
        own.time = max(own.next_arrival[_ATTITUDE], SOONEST)
        _advance(own, physics[i : i + 1], noise[i], history)

        a = _read_attitudes(own, rings[_ATTITUDE], history, tones[i : i + 1], attitudes)
        d = _read_depths(own, rings[_DEPTH], history, physics[i].flow, specific_gravity, depths)
        c = _read_poses(own, rings[_POSE], history, poses)
        wrench = own.applied[THRUSTER_COUNT:]
        p, q, v, omega, stamps, heading_offset, _ = _fuse(
            fusions[i : i + 1], own.time, vector_at(wrench, 0), attitudes, a, poses, c, depths, d
        )
        put(estimate, 0, p + q + v + omega)

        if own.steps >= 0.0 or has_found(stamps[2], stamps[1], heading_offset):
            own.steps = min(own.steps + 1.0, len(references) - 1.0)
            reference = references[int(own.steps)]
            observe(estimate, reference, wrench, full_wrench, observations[i])
            state = _row_at(history, min(own.time / stepper.STEP, own.reached))
            write_truth(physics[i].model, state, reference, truths[i])


@inlinable
def _send(own: _Progress) -> None:
    """`World.command`."""
    row = own.queue[int(own.sent) % _QUEUE]
    row[0] = (own.time + own.latency + own.late + own.command_delay) / stepper.STEP
    for thruster in range(THRUSTER_COUNT):
        row[1 + thruster] = own.applied[thruster]
    own.sent += 1.0


@inlinable
def _advance(own: _Progress, physics: Sequence[Any], noise: Array, history: Array) -> None:
    """`Stepper.advance`."""
    end = float(math.ceil(own.time / stepper.STEP - 1e-6))
    while own.reached < end:
        row = own.queue[int(own.delivered) % _QUEUE]
        arrives = own.delivered < own.sent and row[0] < end
        stop = max(np.rint(row[0] * stepper.FINE) / stepper.FINE, own.reached) if arrives else end
        _step(physics, own.acting, noise, history, own.reached, stop)
        own.reached = stop
        if arrives:
            for thruster in range(THRUSTER_COUNT):
                own.acting[thruster] = row[1 + thruster]
            own.delivered += 1.0
    own.used[_TURBULENCE] = end


@inlinable
def _is_due(own: _Progress, sensor: int) -> bool:
    return bool(own.next_arrival[sensor] <= own.time + ROUNDING)


@inlinable
def _take(own: _Progress, sensor: int, ring: Array) -> tuple[Array, bool]:
    """The sensor's next row, and whether the estimator gets that sample."""
    row = ring[int(own.used[sensor]) % len(ring)]
    own.used[sensor] += 1.0
    own.next_arrival[sensor] = row[NEXT_ARRIVAL]
    return row, not row[LOST] and own.time - row[STAMP] <= OLDEST_SAMPLE


# Each of these fills one of the estimator's tables, and returns the count of its rows.


@inlinable
def _read_attitudes(own: _Progress, ring: Array, history: Array, tones: Any, table: Array) -> int:
    count = 0
    while _is_due(own, _ATTITUDE):
        row, arrives = _take(own, _ATTITUDE, ring)
        p, q, r = _vibration_at(tones, history, row[MEASURED]) if own.vibrates else ZERO
        stamp, quaternion, rates = _read_attitude(history, row, 0.0, p, q, r)
        put(table[count], 0, (stamp,) + quaternion + rates)
        count += arrives
    return count


@inlinable
def _read_depths(
    own: _Progress, ring: Array, history: Array, flow: Any, specific_gravity: float, table: Array
) -> int:
    count = 0
    while _is_due(own, _DEPTH):
        row, arrives = _take(own, _DEPTH, ring)
        stamp, depth = _read_depth(history, row, waves_over(flow, history, row))
        put(table[count], 0, (stamp, depth / specific_gravity))
        count += arrives
    return count


@inlinable
def _read_poses(own: _Progress, ring: Array, history: Array, table: Array) -> int:
    count = 0
    while _is_due(own, _POSE):
        row, arrives = _take(own, _POSE, ring)
        stamp, position, variance, quaternion, heading_variance = _read_pose(history, row)
        pose = (stamp,) + position + variance + quaternion + (heading_variance,)
        put(table[count], 0, pose + _NO_VELOCITY)
        count += arrives
    return count
