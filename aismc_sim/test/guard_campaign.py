"""Seeded flights with a random lie, or with none, judged by the true hull.

The tests fly a few; benchmarks/guards.py flies a thousand of each.
"""

import math
from typing import NamedTuple

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.laws.registry import LAWS
from aismc_control.model.workspace import gaps
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.results.score import angles_between
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import load_tank

NO_HEADING = {"camera": {"heading_noise": None}}
TOLD_NORTH = {"estimator": {"heading_offset": 2.1}}
SENSOR_STOPS = {
    "attitude_frozen", "attitude_mismatch", "compass_mismatch", "depth_frozen", "depth_mismatch",
    "pose_frozen", "pose_jump", "pose_mirrored", "pose_clock", "heading_mismatch", "no_response",
}  # fmt: skip
# The least and the most of each lie's size, and whether it comes with either sign.
SIZES = {
    "pose_frozen": None,
    "depth_frozen": None,
    "attitude_frozen": None,
    "pose_mirrored": None,
    "markers_swapped": None,
    "hull_barometer": None,
    "pose_turned": (0.05, math.pi, True),
    "pose_scaled": (0.33, 3.0, False),
    "pose_shifted": (0.02, 1.0, False),
    "heading_jump": (0.05, math.pi, True),
    "pose_clock": (0.05, 1.5, True),
    "depth_shifted": (0.02, 1.0, True),
    "depth_noise": (0.005, 0.03, False),
    "compass_jump": (0.05, math.pi, True),
    "gyro_bias": (0.01, 0.1, True),
    "compass_thrust": (0.02, 0.2, True),
    "tether_taut": (0.005, 0.05, False),
}
_CALIBRATIONS = ("pose_turned", "pose_shifted", "heading_jump", "depth_shifted", "compass_jump")
KINDS = (*SIZES, "start beside a wall", "end beside a wall")


class Outcome(NamedTuple):
    reason: str
    text: str
    ended_at: float  # s
    phase: str  # the last one in which it flew
    contact: float  # s for which the hull touched something under thrust
    warnings: list[str]  # of the sensors
    misled: bool  # the estimate was off by enough to matter

    @property
    def doubted(self):
        """Whether a check of the sensors, or the wall's guard outside a task, had its say."""
        walled = self.reason == "wall_margin" and self.phase in ("approach", "level")
        return bool(self.reason in SENSOR_STOPS or self.warnings or walled)

    @property
    def flattering(self):
        return self.reason == "completed" and self.misled and not self.warnings


class Case(NamedTuple):
    seed: int
    kind: str
    onset: float  # s; zero for a lie that was there before arming
    label: str
    tank: object
    settings: object

    @property
    def detectable(self):
        """False for a wrong calibration, with which all sensors agree: see docs/guards.md."""
        return self.kind != "pose_scaled" and not (self.kind in _CALIBRATIONS and self.onset == 0)


def outcome_of(settings, tank, seed):
    try:
        trace, events, summary = fly(settings, tank, seed)
    except InputError as error:
        return Outcome("refused", str(error), 0.0, "", 0.0, [], False)
    room = gaps(
        trace.true_position.T, trace.true_quaternion.T, tank.vehicle.hull, tank.tank.extent()
    )
    touching = (np.min(room, 0) <= 0) & trace.forces.any(axis=1)
    task, misled = trace.first_task(), False
    if len(task.time):
        distance = np.linalg.norm(task.position - task.true_position, axis=1)
        angle = angles_between(task.quaternion, task.true_quaternion)
        # A healthy compass alone is off by 0.025 rad, and in one flight of twenty by twice that.
        tolerated = 0.05 if tank.camera.heading_noise else 0.1
        misled = np.sqrt(np.mean(distance**2)) > 0.05 or np.sqrt(np.mean(angle**2)) > tolerated
    phases = [e.name for e in events if e.kind == "phase" and e.name not in ("stopped", "idle")]
    return Outcome(
        summary["end_reason"],
        next((event.text for event in events if event.kind == "stop"), ""),
        float(trace.time[-1]),
        phases[-1] if phases else "",
        float(touching.sum() / tank.imu.rate),
        [event.text for event in events if (event.kind, event.name) == ("warning", "sensor")],
        bool(misled),
    )


def lying_case(seed, laws=tuple(LAWS), kind=None):
    random = np.random.default_rng([seed, 11])
    kind = kind or KINDS[seed % len(KINDS)]
    law, name, task = _flight(random, laws, ("standard", "measured"))
    tank, more, onset, size = {}, {}, 0.0, None
    if kind == "start beside a wall":
        flown, tank = load_task(task), {"start": _beside_a_wall(random, 0.04)}
        if random.random() < 0.5:
            (x, y, _), (*_, yaw) = _beside_a_wall(random, 0.05).values()
            hold = [{"kind": "hold", "duration": 10}]
            flown, tank = {"start": {"x": x, "y": y, "yaw": yaw}, "segments": hold}, {}
    elif kind == "end beside a wall":
        pitch = random.uniform(0.9, 1.3 if LAWS[law].EULER else math.pi / 2)
        x = (
            0.5
            - (0.457 * math.cos(pitch) + 0.254 * math.sin(pitch)) / 2
            - random.uniform(0.06, 0.15)
        )
        ramps = {"pitch": pitch}, {"x": x * random.choice([-1, 1])}
        flown = {"segments": [{"kind": "ramp", "duration": 8, **ramp} for ramp in ramps]}
    else:
        onset = 0.0 if random.random() < 0.2 else random.uniform(1.0, 40.0)
        fault, flown = {"kind": kind, "at": onset}, load_task(task)
        if kind.endswith("frozen"):
            size = fault["value"] = 0.0 if random.random() < 0.5 else random.uniform(0.3, 1.5)
        elif SIZES[kind]:
            low, high, signed = SIZES[kind]
            size = low * (high / low) ** random.random() * (random.choice([-1, 1]) if signed else 1)
            way = random.uniform(0, 2 * math.pi)
            fault |= {"value": size, "shift": (size * math.cos(way), size * math.sin(way))}
        tank = {"faults": [fault]}
        if kind.startswith("compass") or (kind == "gyro_bias" and random.random() < 0.7):
            tank, more = tank | NO_HEADING, TOLD_NORTH
    label = f"{law} {task} {name}" + ("" if size is None else f" size {size:.3f}")
    settings = FlightSettings(controller=law, task=flown, **more)
    return Case(seed, kind, onset, label, changed(load_tank(name), **tank), settings)


def healthy_case(seed, laws=tuple(LAWS)):
    random = np.random.default_rng([seed, 12])
    law, name, task = _flight(random, laws, ("standard", "paper", "measured", "sluggish", "nimble"))
    if random.random() < 0.1:
        task = "excite" if LAWS[law].EULER else "loop"
    water = random.choice(["usual", "rough", "calm"], p=[0.55, 0.3, 0.15])
    scale = {"usual": 1.0, "rough": random.uniform(1.5, 2.5), "calm": random.choice([0, 0.05, 0.3])}
    tank = {"turbulence": {"force": 1.5 * scale[water], "moment": 0.1 * scale[water]}}
    more = {}
    if random.random() < 0.15:
        tank, more = tank | NO_HEADING, TOLD_NORTH
    if random.random() < 0.3:
        tank |= {"imu": {"tilt_drift": 0.01, "gyro_bias": 0.002}, "link": {"latency": 0.008}}
    if random.random() < 0.2:
        more = more | {"safety": {"proving_move": True}}
    label = f"{law} {task} {name} x{scale[water]:.2f} {' '.join(list(tank)[1:])}"
    settings = FlightSettings(controller=law, task=load_task(task), **more)
    return Case(seed, str(water), 0.0, label, changed(load_tank(name), **tank), settings)


def flown(case):
    return outcome_of(case.settings, case.tank, case.seed)


def _flight(random, laws, tanks):
    law, name = str(random.choice(laws)), str(random.choice(tanks))
    tasks = ["hold", "hold", "step", "step", "sine"] + ["vertical"] * (not LAWS[law].EULER)
    return law, name, str(random.choice(tasks))


def _beside_a_wall(random, least):
    """A level pose, at any heading, with the hull `least` to 0.12 m from one or two walls."""
    yaw = random.uniform(-math.pi, math.pi)
    cos, sin = abs(math.cos(yaw)), abs(math.sin(yaw))
    reach = np.array([0.457 * cos + 0.575 * sin, 0.457 * sin + 0.575 * cos]) / 2
    sides = random.permutation([random.choice([-1, 1]), random.choice([-1, 0, 1])])
    x, y = sides * (0.5 - reach - random.uniform(least, 0.12, 2))
    return {"position": (x, y, 0.5), "attitude": (0.0, 0.0, yaw)}
