"""What is done to a tick's samples before the estimator gets them."""

from collections.abc import Mapping, Sequence
from functools import partial

from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.estimator.source_watch import SourceWatch
from aismc_control.maths.frames import swap_body
from aismc_control.maths.vector import ZERO, Floats, Vector
from aismc_control.model.water import specific_gravity
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.samples import (
    SEEN,
    CameraSample,
    DepthSample,
    OdometrySample,
    Sample,
    StatusSample,
)
from aismc_control.supervisor.flight import Announce
from aismc_control.supervisor.states import SENSOR_WARNING
from aismc_control.supervisor.supervisor import Supervisor


class Screening:
    def __init__(
        self, settings: FlightSettings, supervisor: Supervisor, announce: Announce
    ) -> None:
        self._supervisor = supervisor
        self._specific_gravity = specific_gravity(settings.workspace.density)
        arm = swap_body(settings.pose_source.body_position) if settings.pose_source else ZERO
        warn = partial(announce, "warning", SENSOR_WARNING)
        self._source = SourceWatch(settings.vehicle.depth_sensor, arm, warn)
        self._watches_source = False  # once a pose has come with a z or a velocity

    def screen(
        self,
        now: float,
        samples: Sequence[Sample],
        forces: Floats,
        last: Estimate,
        estimator: Estimator,
    ) -> tuple[Sequence[Sample], Mapping[float, tuple[Vector, float]] | None]:
        """The samples and velocities for `Estimator.update`. `forces` are the last sent, N."""
        supervisor, source = self._supervisor, self._source
        flying = supervisor.flight is not None
        if self._specific_gravity != 1.0:
            samples = [self._in_this_water(sample) for sample in samples]
        for sample in samples:
            if type(sample) is StatusSample:
                supervisor.health.note(sample)
            elif type(sample) is OdometrySample or (
                type(sample) is CameraSample and sample.variance[2] < SEEN
            ):
                self._watches_source = True
        if self._watches_source:
            samples = source.split(samples)
        supervisor.poses.note(now, samples, flying)
        samples = supervisor.sensors.screen(samples, forces)
        if not self._watches_source:
            return samples, None

        had_parted = source.heights.have_parted
        checked = source.checked(samples, last, estimator.depth_variance, flying)
        if source.heights.have_parted and not had_parted:
            supervisor.sensors.suspect_depth(last)
        return checked

    def _in_this_water(self, sample: Sample) -> Sample:
        if type(sample) is DepthSample:
            return DepthSample(sample.stamp, sample.depth / self._specific_gravity)
        return sample
