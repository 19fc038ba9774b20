"""Reads a run folder, or any rosbag2 of our topics, into our types and frames. Needs no ROS."""

import json
import math
from collections import defaultdict, deque
from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from aismc_bringup import topics
from aismc_bringup.recording.bag import CUT_OFF, Bag
from aismc_bringup.recording.clock_steps import ClockSteps
from aismc_bringup.recording.poses import Poses
from aismc_bringup.recording.stored import Stored
from aismc_bringup.run.config import RunConfig, load_config
from aismc_bringup.run.file_names import CONFIG, run_folder_of
from aismc_control.errors import InputError
from aismc_control.estimator.readings import SourceFrames
from aismc_control.files.remarks import collected_remarks
from aismc_control.files.spec import validate
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.model.water import specific_gravity
from aismc_control.model.workspace import Workspace
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.results.records import Event, Tick
from aismc_control.results.trace import Trace
from aismc_control.ros import convert
from aismc_control.ros.poses import reading_of
from aismc_control.samples import (
    UNSEEN,
    AttitudeSample,
    CameraSample,
    DepthSample,
    StatusSample,
    ThrustCommand,
)
from aismc_control.signals import Signals, gathered, series

# The controller's inputs, and the field of ControlState that lists those a tick used.
INPUTS = {
    topics.IMU: "imu_stamps",
    topics.PRESSURE: "pressure_stamps",
    topics.CAMERA_POSE: "camera_stamps",
    topics.STATUS: "status_stamps",
}
OPEN_LOOP = "open_loop"  # the warning event that marks a replay with another law or other gains

_UNKNOWN_THRUST = ThrustCommand(math.nan, (math.nan,) * THRUSTER_COUNT)
RAGGED_END = 1.0  # s at the end of a bag in which one topic may stop before another


@dataclass(frozen=True)
class Run:
    """Lists are in the order of arrival, and empty where the bag lacks the topic."""

    bag: Bag
    folder: Path | None  # the run folder that holds the bag, if there is one
    config: RunConfig | None
    settings: ControllerSettings | None  # as at the start
    ticks: list[Tick]  # forces are NaN where the bag lacks the command
    # For each tick, the stamps of the samples it used, in the order of INPUTS.
    used: list[tuple[list[float], ...]]
    trace: Trace
    events: list[Event]
    attitude: list[AttitudeSample]
    depth: list[DepthSample]
    camera: list[CameraSample]  # in the tank's frame; an odometry's also have a velocity
    status: list[StatusSample]
    thrust: list[ThrustCommand]
    truth: Poses
    odometry: Poses  # read only if there are no ticks, since they hold the same estimate
    log_times: dict[str, Array]  # s, by topic, when each message was recorded
    warnings: list[str]  # what a reader of the results should know about the record
    # If the system clock was set during the run, its jumps have been removed from the times above.
    # This is then the same run with its original stamps.
    _as_stamped: "Run | None" = None

    @property
    def name(self) -> str:
        return (self.folder or self.bag.path).resolve().name

    @property
    def open_loop(self) -> bool:
        return any((event.kind, event.name) == ("warning", OPEN_LOOP) for event in self.events)

    @property
    def world(self) -> str | None:
        """sim, rehearse or tank; None if neither the config nor the bag says."""
        if self.config:
            return self.config.world
        if self.settings is None or not self.status:
            return None
        if not self.settings.real:
            return "sim"
        return "rehearse" if any(status.simulated for status in self.status) else "tank"

    @property
    def simulated_time(self) -> bool:
        return topics.CLOCK in self.bag.names

    @property
    def as_stamped(self) -> "Run":
        """With the stamps that the controller saw, jumps and all."""
        return self._as_stamped or self

    def samples(self, topic: str) -> list[Any]:
        """The samples of one of the INPUTS."""
        lists: tuple[list[Any], ...] = (self.attitude, self.depth, self.camera, self.status)
        return dict(zip(INPUTS, lists, strict=True))[topic]

    def used_from(self, topic: str) -> list[list[float]]:
        """For each tick, the stamps of the samples that it used from one of the INPUTS."""
        at = list(INPUTS).index(topic)
        return [used[at] for used in self.used]

    def latencies(self, topic: str) -> tuple[Array, Array]:
        """The stamp of each sample that a tick used, and the seconds until that tick."""
        ticks = zip(self.ticks, self.used_from(topic), strict=True)
        pairs = [(stamp, tick.now) for tick, used in ticks for stamp in used]
        stamps, times = np.array(pairs).reshape(-1, 2).T
        return stamps, times - stamps

    def sightings(self) -> list[CameraSample]:
        """The camera's samples in which it saw the vehicle."""
        return [sample for sample in self.camera if max(sample.variance[:2]) < UNSEEN]

    def true_depths(self) -> list[DepthSample]:
        """In real metres. `depth` assumes fresh water, as the controller's input does."""
        factor = specific_gravity(self.settings.workspace.density) if self.settings else 1.0
        return [DepthSample(stamp, depth / factor) for stamp, depth in self.depth]

    def true_tank(self) -> Workspace | None:
        """A simulated tank may hold obstacles that the controller was not told of."""
        told = self.settings.workspace if self.settings else None
        if told and self.config and self.config.tank and self.config.world != "tank":
            return told.model_copy(update={"obstacles": self.config.tank.tank.obstacles})
        return told


def _tick(state: Any) -> tuple[Tick, tuple[list[float], ...]]:
    unpaired = _UNKNOWN_THRUST._replace(stamp=convert.seconds(state.header.stamp))
    used = tuple(getattr(state, field).tolist() for field in INPUTS.values())
    return convert.tick_of(state, unpaired), used


def _stamped_pose(odometry: Any) -> tuple[float, Floats, Floats]:
    return convert.seconds(odometry.header.stamp), *convert.pose_of(odometry.pose.pose)


def _stamped_signals(message: Any) -> tuple[float, Signals]:
    return convert.seconds(message.header.stamp), gathered(message.name, message.position.tolist())


_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    topics.IMU: convert.attitude_sample,
    topics.PRESSURE: convert.depth_sample,
    topics.CAMERA_POSE: reading_of,
    topics.STATUS: convert.status_sample,
    topics.THRUST: convert.thrust_command,
    topics.EVENTS: convert.event_of,
    topics.STATE: _tick,
    topics.SIGNALS: _stamped_signals,
    topics.TRUTH: _stamped_pose,
    topics.ODOMETRY: _stamped_pose,
}


def read_run(path: Path | str, namespace: str | None = None) -> Run:
    """`namespace` is needed only where the bag holds several vehicles."""
    bag = Bag(Path(path), namespace)
    read: dict[str, list[Any]] = {name: [] for name in _CONVERTERS}
    log_times: dict[str, list[int]] = {name: [] for name in _CONVERTERS}
    places: dict[str, list[int]] = {name: [] for name in _CONVERTERS}  # ticks before each message
    spare = {topics.ODOMETRY} if topics.STATE in bag.names else set()

    def take(wanted: Set[str]) -> None:
        ticks_before = 0
        for name, message in bag.messages(wanted | {topics.STATE}):
            if name in wanted:
                read[name].append(_converted(bag, name, message))
                log_times[name].append(message.log_time)
                places[name].append(ticks_before)
            ticks_before += name == topics.STATE

    take(_CONVERTERS.keys() - spare)
    warnings = [CUT_OFF] * bag.cut_off
    ticks = _with_thrust([tick for tick, _ in read[topics.STATE]], read[topics.THRUST])
    if lost := int(np.sum(np.maximum(np.diff([tick.tick for tick in ticks]) - 1, 0))):
        warnings.append(f"{lost} of the controller's ticks are missing from the recording.")
    folder = run_folder_of(bag.files[0])
    config = _config(folder, warnings)
    settings = _settings(read[topics.EVENTS], config, warnings)
    source = settings.pose_source if settings else None
    if source and topics.CAMERA_POSE not in bag.names:
        bag.take_poses_from(source.topic, source.body)
        take({topics.CAMERA_POSE})
    poses: list[Any] = list(map(SourceFrames(source).sample, read[topics.CAMERA_POSE]))
    steps = ClockSteps(read[topics.EVENTS], ticks)
    truth = Poses.of(steps.rows(read[topics.TRUTH], places[topics.TRUTH]))
    trace = replace(_with_signals(ticks, read[topics.SIGNALS]), time=np.array(steps.times))
    run = Run(
        bag=bag,
        folder=folder,
        config=config,
        settings=settings,
        ticks=ticks,
        used=[used for _, used in read[topics.STATE][: len(ticks)]],
        trace=_with_truth(trace, truth, warnings),
        events=read[topics.EVENTS],
        attitude=read[topics.IMU],
        depth=read[topics.PRESSURE],
        camera=poses,
        status=read[topics.STATUS],
        thrust=read[topics.THRUST],
        truth=truth,
        odometry=Poses.of(read[topics.ODOMETRY]),
        log_times={name: np.array(times) / 1e9 for name, times in log_times.items()},
        warnings=warnings,
    )
    return _in_steady_time(run, steps, places) if steps else run


def _converted(bag: Bag, name: str, message: Stored) -> Any:
    try:
        return _CONVERTERS[name](bag.decode(message))
    except AttributeError as error:
        raise InputError(f"{bag.path}: messages on {name} lack the field {error.name}") from None


def _in_steady_time(run: Run, steps: ClockSteps, places: dict[str, list[int]]) -> Run:
    inputs = [steps.rows(run.samples(topic), places[topic]) for topic in INPUTS]
    used = [
        steps.used(run.used_from(topic), run.samples(topic), steady)
        for topic, steady in zip(INPUTS, inputs, strict=True)
    ]
    attitude, depth, camera, status = inputs
    return replace(
        run,
        ticks=steps.ticks(run.ticks),
        used=list(zip(*used, strict=True)),
        events=steps.events(run.events),
        attitude=attitude,
        depth=depth,
        camera=camera,
        status=status,
        thrust=steps.rows(run.thrust, places[topics.THRUST]),
        _as_stamped=run,
    )


def _with_thrust(ticks: list[Tick], commands: list[ThrustCommand]) -> list[Tick]:
    """Pair each tick with the first command that has its stamp. A stop may send a second one."""
    by_stamp: dict[float, deque[ThrustCommand]] = defaultdict(deque)
    for command in commands:
        by_stamp[command.stamp].append(command)
    paired = [
        tick._replace(thrust=waiting.popleft())
        if (waiting := by_stamp[tick.thrust.stamp])
        else tick
        for tick in ticks
    ]
    while commands and paired and 0 < paired[-1].thrust.stamp - commands[-1].stamp < RAGGED_END:
        paired.pop()
    return paired


def _with_signals(ticks: list[Tick], stamped: list[tuple[float, Signals]]) -> Trace:
    """The trace, with the law's recorded signals matched to the ticks by their stamps."""
    by_stamp: dict[float, Signals] = defaultdict(dict)
    for stamp, named in stamped:  # an external controller may add its own
        by_stamp[stamp] |= named
    signals = series([by_stamp.get(tick.thrust.stamp, {}) for tick in ticks])
    return replace(Trace.of(ticks), signals=signals)


def _with_truth(trace: Trace, truth: Poses, warnings: list[str]) -> Trace:
    if len(truth.time) == 0 or len(trace.time) == 0:
        return trace
    if 0 < trace.time[-1] - truth.time[-1] < RAGGED_END:
        trace = trace.rows(trace.time <= truth.time[-1])
    _, position, quaternion = truth.at(trace.time)
    if np.isnan(position[np.isfinite(trace.task_time)]).any():
        warnings.append("ground_truth does not cover the task, so the estimate is scored instead.")
        return trace
    return replace(trace, true_position=position, true_quaternion=quaternion)


def _config(folder: Path | None, warnings: list[str]) -> RunConfig | None:
    if folder is None or not (folder / CONFIG).exists():
        return None
    try:
        with collected_remarks():  # the user saw these warnings before the flight
            return load_config(folder / CONFIG)
    except InputError as error:
        warnings.append(f"The configuration was left out: {error}")
        return None


def _settings(
    events: list[Event], config: RunConfig | None, warnings: list[str]
) -> ControllerSettings | None:
    """The settings that the controller announced in the bag, or else those of the config."""
    if first := next((event for event in events if event.kind == "configured"), None):
        try:
            return validate(ControllerSettings, json.loads(first.data), "")
        except ValueError as error:
            warnings.append(f"The recorded settings were left out: {error}")
    return config.controller_settings() if config else None
