"""Any recording as a run, so that a report can show other people's dives too."""

from pathlib import Path

import numpy as np

from aismc_bringup import topics
from aismc_bringup.dives.forces import with_forces
from aismc_bringup.dives.sources import read_source, usual_start
from aismc_bringup.dives.streams import samples_of, thrust_of
from aismc_bringup.dives.wiring import Wiring
from aismc_bringup.recording.bag import Bag
from aismc_bringup.recording.poses import Poses
from aismc_bringup.recording.reader import Run
from aismc_control.errors import InputError
from aismc_control.results.trace import Trace
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample
from aismc_sim.identification.dives import whole_poses


class _NoBag(Bag):
    """Stands for a file that has none of our topics."""

    def __init__(self, path: Path) -> None:
        self.path, self.files, self.cut_off, self.namespace = path, [], False, ""
        self._sizes, self._names, self.names = [], {}, set()


def read_as_run(path: Path, namespace: str | None, wiring: Wiring) -> Run:
    """A log's run has its sensors and its thrust, but none of our controller's ticks."""
    source = read_source(path, namespace)
    if isinstance(log := source.content, Run):
        return log
    vehicle = usual_start([source])
    (dive,), notes, untold = with_forces([log], vehicle, wiring)
    if untold:
        notes.append(f"The forces' signs may be wrong, as {untold}; see --motor-directions.")
    dive, driven = whole_poses(dive), np.isfinite(dive.forces).all(axis=1)
    if len(dive.time) < 2:
        raise InputError(f"{path}: it has no attitude to plot")
    dive = dive._replace(thrust_time=dive.thrust_time[driven], forces=dive.forces[driven])
    thrust = list(thrust_of(dive, vehicle)) if len(dive.forces) > 1 else []
    thrust = [command for command in thrust if command.stamp <= dive.thrust_time[-1]]
    if len(dive.forces) and not thrust:
        notes.append("Its thrusters never turned.")
    samples = list(samples_of(dive))
    attitude = [sample for sample in samples if isinstance(sample, AttitudeSample)]
    depth = [sample for sample in samples if isinstance(sample, DepthSample)]
    camera = [sample for sample in samples if isinstance(sample, CameraSample)]
    counts = {
        topics.IMU: len(attitude),
        topics.PRESSURE: len(depth),
        topics.CAMERA_POSE: len(camera),
    }
    return Run(
        bag=_NoBag(path),
        folder=None,
        config=None,
        settings=None,
        ticks=[],
        used=[],
        trace=Trace.of([]),
        events=[],
        attitude=attitude,
        depth=depth,
        camera=camera,
        status=[],
        thrust=thrust,
        truth=Poses.of([]),
        odometry=Poses.of([]),
        log_times={name: np.full(count, np.nan) for name, count in counts.items()},
        warnings=[*log.notes, *notes],
    )
