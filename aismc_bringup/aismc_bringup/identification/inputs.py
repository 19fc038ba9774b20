"""Turns recorded dives into the measurements of one vehicle, which the fit takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from aismc_bringup import topics
from aismc_bringup.dives.forces import refuse_untold, with_forces
from aismc_bringup.dives.sources import read_source, refuse_open_loop, usual_start
from aismc_bringup.dives.telemetry import Log
from aismc_bringup.dives.wiring import Wiring
from aismc_bringup.recording.reader import Run
from aismc_control.errors import InputError
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import specific_gravity
from aismc_control.model.workspace import Workspace
from aismc_sim.identification.dives import measurements_of_dive
from aismc_sim.identification.measurements import Measurements, NoDiveError
from aismc_sim.identification.runs import Recording, measurements_of

# For each sensor section of a tank file: its topic, and the percentile of its samples' ages that is
# taken as its latency. The controller ticks on each attitude sample, so there the median is right.
# Other samples also wait for the next tick, so a low percentile is nearer the truth.
_SENSORS = {
    "imu": (topics.IMU, 50),
    "depth": (topics.PRESSURE, 10),
    "camera": (topics.CAMERA_POSE, 10),
}
_WORLDS = {"sim": "a simulation", "rehearse": "a rehearsal", "tank": "a flight in a tank"}


@dataclass
class Inputs:
    start: Vehicle
    dives: list[Measurements] = field(default_factory=list)  # those of runs come first
    origins: list[str] = field(default_factory=list)  # such as 'the run excite (a simulation)'
    warnings: list[str] = field(default_factory=list)
    workspace: Workspace | None = None  # of the first run
    latencies: dict[str, float] = field(default_factory=dict)  # of the first run


def read_inputs(
    paths: Sequence[Path],
    start: Vehicle | None,
    namespace: str | None,
    wiring: Wiring,
    progress: Callable[[str], None],
) -> Inputs:
    """Read all the files. One that holds no dive is left out with a warning, unless all are."""
    sources = []
    for path in dict.fromkeys(paths):
        progress(f"reading {path.name}")
        sources.append(read_source(path, namespace))
    sources.sort(key=lambda source: not isinstance(source.content, Run))
    inputs = Inputs(start or usual_start(sources))
    logs = [source.content for source in sources if isinstance(source.content, Log)]
    converted = with_forces(logs, inputs.start, wiring)
    dives, refusals, inputs.warnings = iter(converted.dives), [], list(converted.notes)

    for path, content in sources:
        names = [other.path.name for other in sources]
        name = path.resolve().name if names.count(path.name) == 1 else str(path)
        try:
            if isinstance(content, Run):
                _add_run(inputs, content, name)
            else:
                data = measurements_of_dive(next(dives), inputs.start, name)
                if content.in_pulses and not content.directions:
                    refuse_untold(converted)
                inputs.dives.append(replace(data, notes=(*content.notes, *data.notes)))
                inputs.origins.append(name)
        except NoDiveError as error:
            refusals.append(f"cannot fit {path}: {error}")
            inputs.warnings.append(f"{name} is left out: {error}.")
        except InputError as error:
            raise InputError(f"cannot fit {path}: {error}") from None
    if not inputs.dives:
        found = [note for note in converted.notes if "directions" in note]
        raise InputError(". ".join(["; ".join(refusals), *found]))
    if len({dive.value.tobytes() for dive in inputs.dives}) < len(inputs.dives):
        inputs.warnings.append("Some dives are copies of others, so the intervals are too narrow.")
    if inputs.workspace:  # the fit assumes fresh water, and `vehicle_of` converts back
        volume = inputs.start.volume * specific_gravity(inputs.workspace.density)
        inputs.start = inputs.start.model_copy(update={"volume": volume})
    return inputs


def _add_run(inputs: Inputs, run: Run, name: str) -> None:
    """Add a run, using only its settings, sensors and commands, never the simulator's truth."""
    refuse_open_loop(run)
    told, frame = run.settings, inputs.start.thrusters.frame
    if told and told.vehicle.thrusters.frame != frame:
        raise InputError(f"it flew the frame '{told.vehicle.thrusters.frame}', not '{frame}'")
    data = measurements_of(
        Recording(run.attitude, run.depth, run.camera, run.thrust),
        inputs.start,
        told.workspace if told else None,
        told.estimator.heading_offset if told else None,
    )
    if not inputs.dives:
        inputs.workspace, inputs.latencies = told.workspace if told else None, _latencies(run)
    inputs.dives.append(replace(data, name=name, notes=(*run.warnings, *data.notes)))
    inputs.origins.append(f"the run {run.name} ({_WORLDS.get(run.world or '', 'a recording')})")


def _latencies(run: Run) -> dict[str, float]:
    """Each sensor's latency, s, for the tank file. The fit uses the stamps, and needs none."""
    latencies = {}
    for section, (topic, percentile) in _SENSORS.items():
        if len(ages := run.latencies(topic)[1]):
            latencies[section] = float(np.percentile(ages, percentile))
    return latencies
