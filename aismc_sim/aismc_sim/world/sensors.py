"""Attitude, depth and camera pose, each at its own rate, with its own noise and latency."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import cast

import numpy as np

from aismc_control.maths.jit import compiled
from aismc_control.maths.rotation import Quaternion, from_rotation_vector, multiply, rotate, yawed
from aismc_control.maths.state import one_row
from aismc_control.maths.vector import ZERO, Array, Vector, add, scale, vec, vector_at
from aismc_control.model.water import DENSITY, specific_gravity
from aismc_control.samples import UNSEEN, AttitudeSample, CameraSample, DepthSample, Sample
from aismc_sim.tanks.spec import Camera, Depth, Imu
from aismc_sim.tanks.water import Water
from aismc_sim.world.flow import Flow, wave_head
from aismc_sim.world.noise import Noise, delays, draws, ripple, wandering_tilt, wandering_turn
from aismc_sim.world.stepper import motion_at
from aismc_sim.world.vibration import Tones, vibration_at


class Sensor:
    """Measures at multiples of its period. A lost sample still uses up its random draws."""

    stale_fault = ""

    def __init__(self, spec: Imu | Depth | Camera, random: np.random.Generator) -> None:
        self._rate, self._latency = spec.rate, spec.latency
        self._draws = draws(random, spec.dropout)
        self._count, self._link_latency = 0, 0.0
        self._delays: Iterator[float] | None = None
        self.next_arrival = spec.latency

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
        stamp = self._count / self._rate
        self._count += 1
        self.next_arrival = self._count / self._rate + self._latency
        if self._delays:
            self.next_arrival += next(self._delays)
        lost, noise = next(self._draws)
        sample = self._measure(history, stamp, noise)
        if self._link_latency:  # the bridge stamps on arrival, as it cannot know the link's delay
            sample = sample._replace(stamp=sample.stamp + self._link_latency)
        return None if lost else sample

    def _measure(self, history: Array, stamp: float, noise: Noise) -> Sample:
        raise NotImplementedError


class AttitudeSensor(Sensor):
    stale_fault = "attitude_stale"

    def __init__(self, spec: Imu, north: float, random: np.random.Generator) -> None:
        super().__init__(spec, random)
        self._spec, self._north = spec, north
        self._memory = math.exp(-1 / (spec.rate * spec.compass_drift_time))
        self._wander = spec.compass_drift * math.sqrt(1 - self._memory**2)
        self._drift = spec.compass_drift * float(random.standard_normal())
        self.jump = 0.0  # rad
        self._gyro_bias = ZERO
        self._tilt_errors: Iterator[Vector] = repeat(ZERO)
        self._tones: Sequence[Tones] | None = None

    def add_slow_errors(self, random: np.random.Generator) -> None:
        """The gyro's bias and the autopilot's wandering tilt, from a stream of their own."""
        spec = self._spec
        self._gyro_bias = vector_at((spec.gyro_bias * random.standard_normal(3)).tolist(), 0)
        if spec.tilt_drift:
            self._tilt_errors = wandering_tilt(spec, random)

    def add_vibration(self, thrusters: int, random: np.random.Generator) -> None:
        self._tones = Tones.of(self._spec.vibration, thrusters, random)

    def _measure(self, history: Array, stamp: float, noise: Noise) -> Sample:
        spec = self._spec
        self._drift = self._memory * self._drift + self._wander * noise[6]
        heading = self._north + self._drift + self.jump + spec.heading_noise * noise[2]
        slow, bias, jitter = next(self._tilt_errors), self._gyro_bias, spec.rate_noise
        tilt = (slow[0] + spec.tilt_noise * noise[0], slow[1] + spec.tilt_noise * noise[1], 0.0)
        rates = (
            bias[0] + jitter * noise[3],
            bias[1] + jitter * noise[4],
            bias[2] + jitter * noise[5],
        )
        if self._tones is not None:
            rates = add(rates, vibration_at(self._tones, history, stamp))
        return AttitudeSample(stamp, *_attitude(history, stamp, tilt, heading, rates))


class DepthSensor(Sensor):
    stale_fault = "depth_stale"

    def __init__(self, spec: Depth, random: np.random.Generator, density: float = DENSITY) -> None:
        super().__init__(spec, random)
        self._spec, self._specific_gravity = spec, specific_gravity(density)
        self._flow: Sequence[Flow] | None = None

    def add_waves(self, water: Water, water_depth: float) -> None:
        self._flow = one_row(Flow.of(water, water_depth))

    def _measure(self, history: Array, stamp: float, noise: Noise) -> Sample:
        spec = self._spec
        head = _depth(history, stamp, spec.position)
        if self._flow is not None:
            head += _wave_head(self._flow, history, stamp, spec.position)
        depth = self._specific_gravity * head + spec.noise * noise[0]
        if spec.step:
            depth -= math.remainder(depth, spec.step)
        return DepthSample(stamp, depth)


class PoseCamera(Sensor):
    """What a tracker would give, without the pixels: x, y and heading, but not depth."""

    stale_fault = "camera_stale"

    def __init__(self, spec: Camera, random: np.random.Generator) -> None:
        super().__init__(spec, random)
        self._spread, self._heading_spread = spec.position_noise, spec.heading_noise
        self._variance = (self._spread**2, self._spread**2, UNSEEN)
        for_turns, for_ripple = random.spawn(2)
        self._turns = wandering_turn(spec, for_turns) if spec.heading_noise_time else None
        self._ripple = ripple(spec, for_ripple) if spec.ripple else None

    def _measure(self, history: Array, stamp: float, noise: Noise) -> Sample:
        spread = self._heading_spread
        if self._turns:
            noise = (*noise[:2], *next(self._turns))
        x, y, quaternion = _pose(history, stamp, self._spread, spread or 0.0, *noise[:5])
        if self._ripple:
            along_x, along_y = next(self._ripple)
            x, y = x + along_x, y + along_y
        if spread is None:
            return CameraSample(stamp, (x, y, 0.0), self._variance, (1.0, 0.0, 0.0, 0.0), UNSEEN)
        return CameraSample(stamp, (x, y, 0.0), self._variance, quaternion, spread**2)


class MotionCapture(PoseCamera):
    """It also sees z."""

    def _measure(self, history: Array, stamp: float, noise: Noise) -> Sample:
        pose = cast(CameraSample, super()._measure(history, stamp, noise))
        z = _depth(history, stamp, ZERO) + self._spread * noise[5]
        return pose._replace(position=(*pose.position[:2], z), variance=(self._spread**2,) * 3)


@compiled
def _attitude(
    history: Array, stamp: float, tilt: Vector, heading: float, rate_noise: Vector
) -> tuple[Quaternion, Vector]:
    _, quaternion, rates = motion_at(history, stamp)
    return yawed(multiply(from_rotation_vector(tilt), quaternion), heading), add(rates, rate_noise)


@compiled
def _depth(history: Array, stamp: float, arm: Vector) -> float:
    position, quaternion, _ = motion_at(history, stamp)
    return position[2] + rotate(quaternion, arm)[2]


@compiled
def _wave_head(flows: Sequence[Flow], history: Array, stamp: float, arm: Vector) -> float:
    position, quaternion, _ = motion_at(history, stamp)
    return wave_head(flows[0], vec(position) + rotate(quaternion, arm), stamp)


@compiled
def _pose(
    history: Array,
    stamp: float,
    spread: float,
    turn: float,
    x: float,
    y: float,
    a: float,
    b: float,
    c: float,
) -> tuple[float, float, Quaternion]:
    """x and y are the draws for the position, and a, b and c those for the attitude."""
    position, quaternion, _ = motion_at(history, stamp)
    error = from_rotation_vector(scale((a, b, c), turn))
    return position[0] + spread * x, position[1] + spread * y, multiply(error, quaternion)
