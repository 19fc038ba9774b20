"""Sensors that go on sending, but wrongly. The faults are listed in docs/simulator.md."""

import cmath
import math
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from aismc_control.maths.rotation import Quaternion, from_rotation_vector, multiply, rotate, yawed
from aismc_control.maths.vector import Vector, add, scale, vector_at
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample, Sample
from aismc_sim.tanks.faults import Fault
from aismc_sim.tanks.spec import Tank

_COMPASS_LAG = 1.0  # s in which the autopilot's heading follows a disturbed compass

_SampleT = TypeVar("_SampleT", AttitudeSample, DepthSample, CameraSample)


class SensorFaults:
    def __init__(self, tank: Tank, random: np.random.Generator) -> None:
        self._tank, self._random = tank, random
        self._held: dict[type, Sample] = {}
        self._compass_error = 0.0

    def applied_to(self, sample: Sample, faults: list[Fault], effort: float) -> Sample:
        """`faults` are those that act now, and `effort` is the thrusters' mean force, N."""
        if not (faults or self._compass_error):
            self._held[type(sample)] = sample
            return sample
        if isinstance(sample, AttitudeSample):
            return self._attitude(sample, faults, effort)
        if isinstance(sample, DepthSample):
            return self._depth(sample, faults)
        return self._pose(sample, faults) if isinstance(sample, CameraSample) else sample

    def _attitude(
        self, sample: AttitudeSample, faults: list[Fault], effort: float
    ) -> AttitudeSample:
        imu = self._tank.imu
        pull = effort * total(faults, "compass_thrust") - self._compass_error
        self._compass_error += pull * (1.0 - math.exp(-1.0 / (imu.rate * _COMPASS_LAG)))
        if self._compass_error:
            sample = sample._replace(quaternion=yawed(sample.quaternion, self._compass_error))
        if bias := total(faults, "gyro_bias"):
            sample = sample._replace(rates=add(sample.rates, (0.0, 0.0, bias)))
        (stamp, q, rates), noise = self._frozen(sample, faults, "attitude_frozen")
        if noise:
            tilt, turn = self._noise(noise * imu.tilt_noise), self._noise(noise * imu.heading_noise)
            q = multiply(from_rotation_vector((tilt[0], tilt[1], turn[2])), q)
            rates = add(rates, self._noise(noise * imu.rate_noise))
        return AttitudeSample(stamp, q, rates)

    def _depth(self, sample: DepthSample, faults: list[Fault]) -> DepthSample:
        (stamp, depth), noise = self._frozen(sample, faults, "depth_frozen")
        if any(fault.kind == "hull_barometer" for fault in faults):
            depth, noise = 0.0, 0.1
        spread = math.hypot(noise * self._tank.depth.noise, total(faults, "depth_noise"))
        error = self._noise(spread)[0] if spread else 0.0
        return DepthSample(stamp, depth + total(faults, "depth_shifted") + error)

    def _pose(self, sample: CameraSample, faults: list[Fault]) -> CameraSample:
        camera = self._tank.camera
        sample, noise = self._frozen(sample, faults, "pose_frozen")
        position, q = self.misplaced(sample.position, sample.quaternion, faults)
        if noise:
            x, y, _ = self._noise(noise * camera.position_noise)
            position = add(position, (x, y, 0.0))
            q = multiply(
                from_rotation_vector(self._noise(noise * (camera.heading_noise or 0.0))), q
            )
        stamp = sample.stamp + total(faults, "pose_clock")
        return sample._replace(stamp=stamp, position=position, quaternion=q)

    def misplaced(
        self, position: Vector, q: Quaternion, faults: Iterable[Fault]
    ) -> tuple[Vector, Quaternion]:
        """The pose as a faulty camera gives it. Points in the level plane are complex, x + iy."""
        place = complex(*position[:2])
        for fault in faults:
            value = fault.value or 0.0
            if fault.kind == "pose_mirrored":
                place, q = place.conjugate(), (q[0], -q[1], q[2], -q[3])
            elif fault.kind == "pose_turned":
                place, q = place * cmath.rect(1.0, value), yawed(q, value)
            elif fault.kind == "pose_scaled":
                place *= value
            elif fault.kind == "pose_shifted" and fault.shift:
                place += complex(*fault.shift)
            elif fault.kind == "heading_jump":
                q = yawed(q, value)
            elif fault.kind == "markers_swapped":  # it seems turned 180° about their midpoint
                middle = np.mean([marker.position for marker in self._tank.camera.markers], axis=0)
                place, q = place + 2 * complex(*rotate(q, middle)[:2]), yawed(q, math.pi)
        return (place.real, place.imag, position[2]), q

    def _frozen(self, sample: _SampleT, faults: list[Fault], kind: str) -> tuple[_SampleT, float]:
        """The sample from before the freeze, and how many times its usual noise goes on top."""
        fault = next((fault for fault in faults if fault.kind == kind), None)
        held = self._held.get(type(sample))
        if fault is None or not isinstance(held, type(sample)):
            self._held[type(sample)] = sample
            return sample, 0.0
        return held._replace(stamp=sample.stamp), fault.value or 0.0

    def _noise(self, spread: float) -> Vector:
        return scale(vector_at(self._random.standard_normal(3).tolist(), 0), spread)


def total(faults: list[Fault], kind: str) -> float:
    """The sum of the values of that kind's faults."""
    return sum([fault.value or 0.0 for fault in faults if fault.kind == kind], 0.0)
