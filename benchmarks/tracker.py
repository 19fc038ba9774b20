"""The tracker's accuracy and speed: `python benchmarks/tracker.py [PART ...]`.

The parts are accuracy, speed and loop, which flies on ROS.
"""

import json
import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from flights import print_header, print_row, run_parts

from aismc_bringup.run.config import load_config
from aismc_bringup.run.file_names import CONFIG, SUMMARY
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes, private_domain
from aismc_bringup.run.resolve import resolve
from aismc_bringup.run.sim_tracker import tracker_for
from aismc_control.files.spec import changed
from aismc_control.maths import rotation
from aismc_control.maths.vector import Array
from aismc_control.samples import UNSEEN, AttitudeSample, DepthSample
from aismc_sim.camera.renderer import Renderer
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank
from aismc_vision.detection.finder import Finder
from aismc_vision.geometry.motion import Motion, MotionHistory
from aismc_vision.tracker import Tracker


class Sweep:
    """Across the tank and round the compass, pitching from level to nose-up and back every 10 s."""

    def __init__(self, tank: Tank, seed: int) -> None:
        self._tank = tank
        self._random = np.random.default_rng([seed, 1])
        self._phases = self._random.uniform(0.0, 2.0 * math.pi, 4)
        self._start = self._random.uniform(0.0, 100.0)  # s into the light's slow changes
        self._renderer = Renderer(tank, seed)

    def pose(self, t: float) -> tuple[Array, rotation.Quaternion]:
        tank = self._tank
        radius = math.hypot(*tank.vehicle.hull[:2]) / 2.0
        room = np.clip(np.array(tank.tank.size) / 2.0 - radius, 0.0, 0.3 * tank.camera.height)
        x, y, z = np.sin(self._phases[:3] + t * np.array([0.7, 0.5, 0.4]))
        depth = min(tank.tank.water_depth / 2.0, 1.0) + 0.13 * z
        pitch = math.pi / 4.0 * (1.0 - math.cos(0.2 * math.pi * t))
        attitude = rotation.from_euler(0.1 * math.sin(t), pitch, self._phases[3] + 0.4 * t)
        return np.array([room[0] * x, room[1] * y, depth]), attitude

    def frame(self, t: float) -> Any:
        position, attitude = self.pose(t)
        velocity = rotation.unrotate(attitude, (self.pose(t + 1e-3)[0] - position) / 1e-3)
        return self._renderer.render(self._start + t, position, attitude, velocity, self._rates(t))

    def samples(self, duration: float) -> Iterator[AttitudeSample | DepthSample]:
        """As the tank's sensors give them, with a compass that has its own north and drifts."""
        imu, depth, noise = self._tank.imu, self._tank.depth, self._random.normal
        for t in np.arange(-0.2, duration + 0.2, 1.0 / imu.rate).tolist():
            tilted = rotation.turned(self.pose(t)[1], noise(0.0, imu.tilt_noise, 3))
            north = self._tank.tank.heading + 1.4 * imu.compass_drift * math.sin(0.3 * t)
            attitude = rotation.yawed(tilted, noise(north, imu.heading_noise))
            yield AttitudeSample(t, attitude, tuple(noise(self._rates(t), imu.rate_noise)))
        for t in np.arange(-0.2, duration + 0.2, 1.0 / depth.rate).tolist():
            position, attitude = self.pose(t)
            sensor = position[2] + rotation.rotate(attitude, depth.position)[2]
            yield DepthSample(t, noise(sensor, depth.noise))

    def _rates(self, t: float) -> Array:
        return np.array(rotation.difference(self.pose(t + 1e-3)[1], self.pose(t)[1])) / 1e-3


class Errors(NamedTuple):
    """One row a frame, with NaN for what the tracker did not give."""

    pitch: Array  # rad
    error: Array  # x and y in m, and heading in rad
    claimed: Array  # their standard deviations, by the tracker's own account

    def share(self, column: int = 0) -> float:
        return float(np.isfinite(self.error[:, column]).mean())

    def position(self) -> float:
        return math.sqrt(np.nanmean((self.error[:, :2] ** 2).sum(axis=1)))

    def heading(self) -> float:
        return math.sqrt(np.nanmean(self.error[:, 2] ** 2))

    def over_claimed(self) -> Array:
        return np.sqrt(np.nanmean((self.error / self.claimed) ** 2, axis=0))


def sweep_errors(tank: Tank, seed: int, duration: float = 10.0) -> Errors:
    """Each seed has its own calibration, ripples, light and path."""
    sweep, settings = Sweep(tank, seed), tracker_for(tank, seed)
    tracker, history = Tracker(settings), MotionHistory(settings.depth_sensor)
    latency = {AttitudeSample: tank.imu.latency, DepthSample: tank.depth.latency}
    waiting = sorted(sweep.samples(duration), key=lambda s: -s.stamp - latency[type(s)])
    times = np.arange(0.0, duration, 1.0 / tank.camera.rate).tolist()
    rows = np.full((len(times), 7), math.nan)
    for row, t in zip(rows, times, strict=True):
        while waiting and waiting[-1].stamp + latency[type(waiting[-1])] <= t + settings.latency:
            history.add(waiting.pop())
        position, attitude = sweep.pose(t)
        row[0] = rotation.to_euler(attitude)[1]
        if pose := tracker.process(sweep.frame(t), t, history.at(t)).pose:
            row[1:3], row[4:6] = (pose.position - position)[:2], np.sqrt(pose.variance[:2])
            if pose.heading_variance < UNSEEN:
                row[3] = rotation.heading_between(pose.quaternion, attitude)
                row[6] = math.sqrt(pose.heading_variance)
    return Errors(rows[:, 0], rows[:, 1:4], rows[:, 4:])


def accuracy() -> None:
    def row(name: str, errors: Errors) -> None:
        shares = f"{errors.share():.1%}", f"{errors.share(2):.1%}"
        sizes = f"{1e3 * errors.position():.1f}", f"{errors.heading():.4f}"
        ratios = ", ".join(f"{ratio:.2f}" for ratio in errors.over_claimed())
        print_row(name, len(errors.pitch), *shares, *sizes, ratios)

    def joined(runs: list[Errors]) -> Errors:
        return Errors(*(np.concatenate(parts) for parts in zip(*runs, strict=True)))

    heads = "with a pose", "with heading", "position RMS, mm", "heading RMS, rad"
    print_header("case", "frames", *heads, "error over claimed: x, y, heading")
    runs = [sweep_errors(Tank(), seed, 20.0) for seed in range(10)]
    standard = joined(runs)
    row("standard", standard)
    for low, high in ((0, 30), (30, 60), (60, 90)):
        within = np.abs(np.degrees(standard.pitch) - (low + high) / 2.0) <= (high - low) / 2.0
        row(f"pitch {low}° to {high}°", Errors(*(part[within] for part in standard)))
    row("worst seed", max(runs, key=Errors.position))
    for name, tank in other_tanks().items():
        row(name, joined([sweep_errors(tank, seed) for seed in range(3)]))


def other_tanks() -> dict[str, Tank]:
    def painted(*colours: str) -> dict[str, Any]:
        markers = [marker.model_dump() for marker in Tank().camera.markers]
        return {"markers": [{**m, "colour": c} for m, c in zip(markers, colours, strict=True)]}

    pool = {"size": (3.0, 2.0), "water_depth": 2.0}
    high = {"height": 2.5, "resolution": (1280, 720), "vertical_view": 1.0}
    return {
        "blue and yellow, like the foam and tether": changed(
            Tank(), camera=painted("blue", "yellow")
        ),
        "red and orange": changed(Tank(), camera=painted("red", "orange")),
        "320×240": changed(Tank(), camera={"resolution": (320, 240)}),
        "three times the ripples": changed(Tank(), camera={"ripple_slope": 0.06}),
        "3×2 m pool, 1 m down, 1280×720": changed(Tank(), tank=pool, camera=high),
    }


def speed() -> None:
    cv2.setNumThreads(1)
    tank = changed(Tank(), camera={"resolution": (1280, 720)})
    sweep, settings = Sweep(tank, 0), tracker_for(tank)
    times = [number / tank.camera.rate for number in range(90)]
    frames = [sweep.frame(t) for t in times]
    motions = [
        Motion(attitude, float(position[2])) for position, attitude in map(sweep.pose, times)
    ]
    finder, tracker = Finder(settings.markers, settings.scene_colour), Tracker(settings)
    methods: dict[str, Callable[[int], bool]] = {
        "whole-frame HSV threshold and contours": lambda at: all(plain_hsv(frames[at])),
        "finding both markers, locked on": lambda at: all(finder.find(frames[at])),
        "that and the pose": lambda at: bool(tracker.process(frames[at], 0.0, motions[at]).pose),
    }
    # There and back, so that the lock is kept. The methods take turns, so that they share any load.
    order = [*range(len(frames)), *reversed(range(len(frames)))]
    costs: dict[str, list[float]] = {name: [] for name in methods}
    for _ in range(9):
        for name, method in methods.items():
            start = time.process_time()
            found = sum(map(method, order))
            costs[name].append((time.process_time() - start) / len(order))
            if found < 0.95 * len(order):
                sys.exit(f"{name} found the markers in only {found} of {len(order)} frames")
    print_header("1280×720, one thread", "ms a frame", "times faster")
    plain = next(iter(costs.values()))
    for name, cost in costs.items():
        ratio = statistics.median(a / b for a, b in zip(plain, cost, strict=True))
        print_row(name, f"{1e3 * statistics.median(cost):.2f}", f"{ratio:.1f}")


def plain_hsv(frame: Any) -> list[tuple[float, float] | None]:
    """The usual method at its cheapest: one conversion, one range a colour, no clean-up."""
    # With red and blue swapped, red lies clear of the seam in hue and needs no second range.
    hsv = cv2.cvtColor(frame, cv2.COLOR_RGB2HSV)
    centres: list[tuple[float, float] | None] = []
    for low, high in ((110, 132), (42, 65)):
        mask = cv2.inRange(hsv, (low, 120, 40), (high, 255, 255))
        contours, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        m = cv2.moments(max(contours, key=cv2.contourArea)) if contours else {"m00": 0.0}
        centres.append((m["m10"] / m["m00"], m["m01"] / m["m00"]) if m["m00"] else None)
    return centres


def loop() -> None:
    """The pose camera is flown in process, which gives what `aismc sim` does, only sooner."""
    heads = "total RMSE, rad: pose", "true yaw RMSE, rad: compass only"
    print_header("seed", *(cell for head in heads for cell in (head, "image", "ratio")))

    def row(name: object, *rmse: float) -> None:
        pairs = rmse[:2], rmse[2:]
        print_row(name, *(f"{old:.4f} | {new:.4f} | {new / old:.2f}" for old, new in pairs))

    rows = []
    for seed in range(5):
        with flying(seed) as (nodes, folder):
            nodes.wait()
            nodes.stop()
            config = load_config(folder / CONFIG)
            image = json.loads((folder / SUMMARY).read_text())["rmse"]
        settings, tank = config.controller_settings(), config.tank or Tank()
        pose = fly(settings, tank, seed).summary["rmse"]
        told = changed(settings, estimator={"heading_offset": tank.tank.heading})
        compass = fly(told, changed(tank, camera={"heading_noise": None}), seed).summary["rmse"]
        rows.append((pose["total"], image["total"], compass["yaw"], image["yaw"]))
        row(seed, *rows[-1])
    row("RMS of all", *np.sqrt(np.mean(np.square(rows), axis=0)))


@contextmanager
def flying(seed: int) -> Iterator[tuple[Processes, Path]]:
    """The nodes of `aismc sim`, flying `step` through pixels."""
    config, _ = resolve("sim", task="step", camera="image", seed=seed)
    with tempfile.TemporaryDirectory() as scratch, private_domain() as environment:
        folder = start_run_folder(Path(scratch) / "run", config)
        with Processes(graph(config, folder), environment, folder / "log") as nodes:
            yield nodes, folder


if __name__ == "__main__":
    run_parts(accuracy, speed, loop)
