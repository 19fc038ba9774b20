"""Any dive as the samples and commands that a controller would have had."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aismc_bringup.dives.forces import refuse_untold, with_forces
from aismc_bringup.dives.sources import read_source, refuse_open_loop, usual_start
from aismc_bringup.dives.wiring import Wiring
from aismc_bringup.recording.reader import Run
from aismc_control.errors import InputError
from aismc_control.maths.rotation import quaternion_at
from aismc_control.maths.vector import ZERO, vector_at
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.samples import (
    UNSEEN,
    AttitudeSample,
    CameraSample,
    DepthSample,
    Sample,
    ThrustCommand,
)
from aismc_sim.identification.dives import Dive, commands_of, rates_of, spacings, whole_rows
from aismc_sim.identification.measurements import NoDiveError
from aismc_sim.identification.stretches import LONGEST_GAP

_POSE_VARIANCE = 0.002**2, 0.002**2, UNSEEN  # m², as a table states none
_HEADING_VARIANCE = 0.01**2  # rad²


class Streams(NamedTuple):
    start: float  # s, the stamp at which the recording begins
    samples: list[Sample]  # in the order of their stamps
    thrust: list[ThrustCommand]
    vehicle: Vehicle
    settings: ControllerSettings | None  # those of a run
    notes: list[str]  # what had to be assumed


def read_streams(
    path: Path, vehicle: Vehicle | None, namespace: str | None, wiring: Wiring
) -> Streams:
    """Without a `vehicle`, it is the run's own or the nominal one."""
    source = read_source(path, namespace)
    vehicle, content = vehicle or usual_start([source]), source.content
    try:
        if isinstance(content, Run):
            streams = _of_run(content, vehicle)
        else:
            refuse_untold(converted := with_forces([content], vehicle, wiring))
            dive, notes = whole_rows(converted.dives[0]), [*content.notes, *converted.notes]
            if dive.position is not None:  # its depth is the origin's
                vehicle = vehicle.model_copy(update={"depth_sensor": ZERO})
            samples, thrust = list(samples_of(dive)), list(thrust_of(dive, vehicle))
            streams = Streams(content.start, samples, thrust, vehicle, None, notes)
        if not any(command.arm and any(command.forces) for command in streams.thrust):
            raise NoDiveError("there is no dive in it: the thrusters never turned")
    except (InputError, NoDiveError) as error:
        raise InputError(f"cannot check {path}: {error}") from None
    # The attitude makes the tick, so it comes after the other samples of its moment.
    streams.samples.sort(key=lambda sample: (sample.stamp, type(sample) is AttitudeSample))
    return streams


def _of_run(run: Run, vehicle: Vehicle) -> Streams:
    refuse_open_loop(run)
    if not run.attitude:
        raise NoDiveError("there is no dive in it: it has no attitude")
    samples: list[Sample] = [
        *run.attitude,
        *run.true_depths(),
        *(CameraSample(*pose[:5]) for pose in run.camera),
    ]
    start = min(run.attitude[0].stamp, *(tick.now for tick in run.ticks[:1]), np.inf)
    return Streams(start, samples, run.thrust, vehicle, run.settings, run.warnings)


def samples_of(dive: Dive) -> Iterator[Sample]:
    """A table's position comes from motion capture, which also gave its attitude."""
    places = [[]] * len(dive.time) if dive.position is None else dive.position.tolist()
    rows = dive.time.tolist(), dive.quaternion.tolist(), rates_of(dive).tolist(), places
    for stamp, attitude, rates, place in zip(*rows, strict=True):
        q = quaternion_at(attitude, 0)
        yield AttitudeSample(stamp, q, vector_at(rates, 0))
        if place:
            yield DepthSample(stamp, place[-1])
        if place[1:]:
            yield CameraSample(stamp, vector_at(place, 0), _POSE_VARIANCE, q, _HEADING_VARIANCE)
    if dive.position is None and dive.sensor_depth is not None:
        yield from (DepthSample(*row) for row in dive.sensor_depth.tolist())


def thrust_of(dive: Dive, vehicle: Vehicle) -> Iterator[ThrustCommand]:
    """It counts as armed from the first thrust to the last, except where no thrust was logged."""
    spacing = spacings(dive.thrust_time)
    times, forces = commands_of(dive, vehicle)
    turning, gaps = np.flatnonzero(forces.any(axis=1)), np.diff(times, append=np.inf)
    for row in range(turning[0], turning[-1] + 1) if len(turning) else ():
        yield ThrustCommand(float(times[row]), tuple(forces[row].tolist()), True)
        if row == turning[-1] or gaps[row] > max(LONGEST_GAP, 2 * spacing[row]):
            yield ThrustCommand(float(times[row] + spacing[row]), (0.0,) * forces.shape[1], False)
