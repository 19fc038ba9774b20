"""Attitude, depth and camera pose, each at its own rate, with its own noise and latency.

A sample's times and errors do not depend on the motion, so they are drawn ahead, as rows of a
block. A kernel then makes the reading from such a row and the vehicle's history.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, count, repeat

import numpy as np

from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import (
    IDENTITY,
    Quaternion,
    from_rotation_vector,
    multiply,
    rotate,
    yawed,
)
from aismc_control.maths.state import one_row
from aismc_control.maths.vector import ZERO, Array, Vector, add, vec, vector_at
from aismc_control.model.water import DENSITY, specific_gravity
from aismc_control.samples import UNSEEN, AttitudeSample, CameraSample, DepthSample, Sample
from aismc_sim.tanks.spec import Camera, Depth, Imu
from aismc_sim.tanks.water import Water
from aismc_sim.world.flow import Flow, wave_head
from aismc_sim.world.noise import (
    BLOCK,
    autoregression,
    delays,
    ripple,
    wandering_tilt,
    wandering_turn,
)
from aismc_sim.world.stepper import motion_at
from aismc_sim.world.vibration import Tones, vibration_at

# Where each part of a row begins. The first three are in seconds.
MEASURED, STAMP, NEXT_ARRIVAL, LOST = range(4)
_TILT, _HEADING, _RATES = 4, 6, 7  # the attitude's errors, rad and rad/s
_ARM, _GRAVITY, _NOISE, _STEP = 4, 7, 8, 9  # depth: the sensor's place, and its errors
_SHIFT, _RIPPLE, _TURN, _VARIANCE, _HEADING_VARIANCE = 4, 7, 9, 12, 15  # the pose's errors
ROW = 16


class Sensor:
    """Measures at multiples of its period. A lost sample still uses up its random draws."""

    stale_fault = ""

    def __init__(self, spec: Imu | Depth | Camera, random: np.random.Generator) -> None:
        self._rate, self._latency, self._dropout = spec.rate, spec.latency, spec.dropout
        self._random, self._link_latency = random, 0.0
        self._delays: Iterator[Array] = repeat(np.zeros(BLOCK))
        self.next_arrival = spec.latency
        self.blocks = self._draw()
        self._rows = chain.from_iterable(self.blocks)

    def delay(self, latency: float) -> None:
        """Put a link that takes `latency`, s, between the sensor and the topside."""
        self._latency += latency
        self.next_arrival += latency
        self._link_latency = latency

    def add_jitter(self, jitter: float, random: np.random.Generator) -> None:
        """Later samples arrive up to `jitter`, s, late, but in order.

        Their stamps do not show it, as the bridge's clock takes jitter out.
        """
        self._delays = delays(jitter, random)

    def take(self, history: Array) -> Sample | None:
        """The next sample, or None if it is lost."""
        row = next(self._rows)
        self.next_arrival = row.item(NEXT_ARRIVAL)
        sample = self._measure(history, row)
        return None if row.item(LOST) else sample

    def _draw(self) -> Iterator[Array]:
        for first in count(0, BLOCK):
            block, times = np.zeros((BLOCK, ROW)), np.arange(first, first + BLOCK + 1) / self._rate
            block[:, MEASURED] = times[:-1]
            # The bridge stamps on arrival, as it cannot know the link's delay.
            block[:, STAMP] = times[:-1] + self._link_latency
            block[:, NEXT_ARRIVAL] = times[1:] + self._latency + next(self._delays)
            block[:, LOST] = self._random.random(BLOCK) < self._dropout
            self._write_errors(block, self._random.standard_normal((BLOCK, 7)))
            yield block

    def _write_errors(self, block: Array, white: Array) -> None:
        """`white` is seven standard normal draws for each sample."""
        raise NotImplementedError

    def _measure(self, history: Array, row: Array) -> Sample:
        raise NotImplementedError


class AttitudeSensor(Sensor):
    stale_fault = "attitude_stale"

    def __init__(self, spec: Imu, north: float, random: np.random.Generator) -> None:
        super().__init__(spec, random)
        self._spec, self._north = spec, north
        self._memory = math.exp(-1 / (spec.rate * spec.compass_drift_time))
        self._wander = spec.compass_drift * math.sqrt(1 - self._memory**2)
        self._drift = spec.compass_drift * random.standard_normal(1)
        self.jump = 0.0  # rad
        self._gyro_bias = np.zeros(3)
        self._tilt_errors: Iterator[Array] = repeat(np.zeros(2))
        self.tones: Sequence[Tones] | None = None

    def add_slow_errors(self, random: np.random.Generator) -> None:
        """The gyro's bias and the autopilot's wandering tilt, from a stream of their own."""
        spec = self._spec
        self._gyro_bias = spec.gyro_bias * random.standard_normal(3)
        if spec.tilt_drift:
            self._tilt_errors = wandering_tilt(spec, random)

    def add_vibration(self, thrusters: int, random: np.random.Generator) -> None:
        self.tones = Tones.of(self._spec.vibration, thrusters, random)

    def _write_errors(self, block: Array, white: Array) -> None:
        spec = self._spec
        drift = autoregression(self._drift, self._memory, self._wander * white[:, 6:])[1:, 0]
        block[:, _TILT:_HEADING] = next(self._tilt_errors) + spec.tilt_noise * white[:, :2]
        block[:, _HEADING] = self._north + drift + spec.heading_noise * white[:, 2]
        block[:, _RATES : _RATES + 3] = self._gyro_bias + spec.rate_noise * white[:, 3:6]

    def _measure(self, history: Array, row: Array) -> Sample:
        shake = ZERO if self.tones is None else vibration_at(self.tones, history, row[MEASURED])
        return AttitudeSample(*read_attitude(history, row, self.jump, *shake))


class DepthSensor(Sensor):
    stale_fault = "depth_stale"

    def __init__(self, spec: Depth, random: np.random.Generator, density: float = DENSITY) -> None:
        super().__init__(spec, random)
        self._spec, self._specific_gravity = spec, specific_gravity(density)
        self._flow: Sequence[Flow] | None = None

    def add_waves(self, water: Water, water_depth: float) -> None:
        self._flow = one_row(Flow.of(water, water_depth))

    def _write_errors(self, block: Array, white: Array) -> None:
        spec = self._spec
        block[:, _ARM:_GRAVITY] = spec.position
        block[:, _GRAVITY], block[:, _STEP] = self._specific_gravity, spec.step
        block[:, _NOISE] = spec.noise * white[:, 0]

    def _measure(self, history: Array, row: Array) -> Sample:
        waves = 0.0 if self._flow is None else _wave_head(self._flow, history, row)
        return DepthSample(*read_depth(history, row, waves))


class PoseCamera(Sensor):
    """What a tracker would give, without the pixels: x, y and heading, but not depth."""

    stale_fault = "camera_stale"
    _SEES_Z = False

    def __init__(self, spec: Camera, random: np.random.Generator) -> None:
        super().__init__(spec, random)
        self._spec = spec
        for_turns, for_ripple = random.spawn(2)
        self._turns = wandering_turn(spec, for_turns) if spec.heading_noise_time else None
        self._ripple = ripple(spec, for_ripple) if spec.ripple else repeat(np.zeros(2))

    def _write_errors(self, block: Array, white: Array) -> None:
        spread, turn = self._spec.position_noise, self._spec.heading_noise
        turns = next(self._turns) if self._turns else white[:, 2:5]
        block[:, _SHIFT:_RIPPLE] = spread * white[:, [0, 1, 5]]
        block[:, _RIPPLE:_TURN] = next(self._ripple)
        block[:, _TURN:_VARIANCE] = (turn or 0.0) * turns
        block[:, _VARIANCE:] = (
            spread**2,
            spread**2,
            spread**2 if self._SEES_Z else UNSEEN,
            UNSEEN if turn is None else turn**2,
        )

    def _measure(self, history: Array, row: Array) -> Sample:
        return CameraSample(*read_pose(history, row))


class MotionCapture(PoseCamera):
    """It also sees z."""

    _SEES_Z = True


@compiled
def read_attitude(
    history: Array, row: Array, jump: float, p: float, q: float, r: float
) -> tuple[float, Quaternion, Vector]:
    """An AttitudeSample. The compass has jumped by `jump`, rad. p, q and r shake the gyro."""
    _, quaternion, rates = motion_at(history, row[MEASURED])
    tilted = multiply(from_rotation_vector((row[_TILT], row[_TILT + 1], 0.0)), quaternion)
    rate_error = add(vector_at(row, _RATES), (p, q, r))
    return row[STAMP], yawed(tilted, row[_HEADING] + jump), add(rates, rate_error)


@compiled
def read_depth(history: Array, row: Array, waves: float) -> tuple[float, float]:
    """A DepthSample, under waves that add `waves`, m, to the head of water."""
    position, quaternion, _ = motion_at(history, row[MEASURED])
    head = position[2] + rotate(quaternion, vector_at(row, _ARM))[2] + waves
    depth, step = row[_GRAVITY] * head + row[_NOISE], row[_STEP]
    return row[STAMP], step * np.rint(depth / step) if step else depth


@inlinable
def waves_over(flow: Flow, history: Array, row: Array) -> float:
    """m of head that the waves add at the depth sensor."""
    position, quaternion, _ = motion_at(history, row[MEASURED])
    return wave_head(flow, vec(position) + rotate(quaternion, vector_at(row, _ARM)), row[MEASURED])


@compiled
def _wave_head(flows: Sequence[Flow], history: Array, row: Array) -> float:
    return waves_over(flows[0], history, row)


@compiled
def read_pose(history: Array, row: Array) -> tuple[float, Vector, Vector, Quaternion, float]:
    """A CameraSample."""
    position, quaternion, _ = motion_at(history, row[MEASURED])
    x, y, z = add(position, vector_at(row, _SHIFT))
    variance, heading_variance = vector_at(row, _VARIANCE), row[_HEADING_VARIANCE]
    seen = x + row[_RIPPLE], y + row[_RIPPLE + 1], z if variance[2] < UNSEEN else 0.0
    turned = multiply(from_rotation_vector(vector_at(row, _TURN)), quaternion)
    attitude = turned if heading_variance < UNSEEN else IDENTITY
    return row[STAMP], seen, variance, attitude, heading_variance
