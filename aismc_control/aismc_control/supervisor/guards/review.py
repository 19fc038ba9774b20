"""Runs the guards over a recorded dive, to show what they would have made of its sensors."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Literal, NamedTuple

from aismc_control.estimator.estimator import Estimator
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.vector import vector_at
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.samples import AttitudeSample, Sample, ThrustCommand
from aismc_control.supervisor.guards.diagnosis import SensorGuards
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.states import PROBE

_OPEN_WATER = 1e4, 1e4, 1e4  # m; a recording does not say where its walls were
_NEUTRAL = ThrustCommand(-math.inf, (0.0,) * THRUSTER_COUNT)


class Verdict(NamedTuple):
    time: float  # s, as the samples are stamped
    action: Literal["stop", "suspect", "warn"]  # in flight, a suspicion would have drawn a probe
    reason: str  # a Stop
    text: str


def review(
    samples: Sequence[Sample],
    thrust: Sequence[ThrustCommand],
    safety: SafetySettings,
    settings: EstimatorSettings,
    vehicle: Vehicle,
) -> list[Verdict]:
    """Both lists are in the order of their stamps. After a stop, the guards start afresh."""
    verdicts: list[Verdict] = []
    sent_at, matrix = [command.stamp for command in thrust], vehicle.thrusters.matrix()

    def announce(kind: str, name: str, text: str) -> None:
        if kind == PROBE:
            verdicts.append(Verdict(now, "suspect", name, text))
        elif kind == "warning":
            verdicts.append(Verdict(now, "warn", str(guards.warned[-1]), text))

    def afresh() -> tuple[SensorGuards, Estimator]:
        guards = SensorGuards(safety, settings, vehicle, _OPEN_WATER, announce, can_push=False)
        return guards, Estimator(settings, vehicle)

    (guards, estimator), arrived, last = afresh(), [], _NEUTRAL
    for sample in samples:
        arrived.append(sample)
        if type(sample) is not AttitudeSample:  # the controller ticks on each attitude
            continue
        now, force = sample.stamp, vector_at((matrix @ last.forces).tolist(), 0)
        estimate = estimator.update(now, guards.screen(arrived, last.forces), force)
        guards.examine(estimate, estimator)
        command = thrust[at - 1] if (at := bisect_right(sent_at, now)) else _NEUTRAL
        if guards.stops:
            reason, text = next(iter(guards.stops.items()))
            verdicts.append(Verdict(now, "stop", str(reason), text))
            (guards, estimator), last = afresh(), _NEUTRAL
        if command.arm != last.arm:
            guards.take_off() if command.arm else guards.land()
        arrived, last = [], command
    return verdicts
