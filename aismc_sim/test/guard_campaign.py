"""Seeded flights with a random sensor fault, or with none, judged by the true hull.

The tests fly a few; benchmarks/guards.py flies thousands.
"""

import math
from typing import NamedTuple

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.laws.registry import LAWS
from aismc_control.maths.rotation_arrays import angles_between
from aismc_control.model.workspace import gaps
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import load_tank

NO_HEADING = {"camera": {"heading_noise": None}}
TOLD_NORTH = {"estimator": {"heading_offset": 2.1}}
SENSOR_STOPS = {
    "attitude_frozen", "attitude_mismatch", "compass_mismatch", "depth_frozen", "depth_mismatch",
    "pose_frozen", "pose_jump", "pose_mirrored", "pose_clock", "heading_mismatch", "no_response",
}  # fmt: skip
RELEASED_LAWS = "pid", "smc", "ismc", "aismc", "aismc_plus", "aismc_auto"
TANKS = "standard", "measured", "sluggish", "nimble", "harsh", "still", "pool", "stiff", "mujoco"
# The least and the most of each fault's size, and whether it comes with either sign.
SIZES = {
    "pose_frozen": None,
    "depth_frozen": None,
    "attitude_frozen": None,
    "pose_mirrored": None,
    "markers_swapped": None,
    "hull_barometer": None,
    "pose_turned": (0.05, math.pi, True),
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
KINDS = tuple(SIZES)
# Before arming these are wrong calibrations, with which all sensors agree: see docs/guards.md.
_CALIBRATIONS = ("pose_turned", "pose_shifted", "heading_jump", "depth_shifted", "compass_jump")
_QUIRK = 0.25  # the chance of each quirk


class Outcome(NamedTuple):
    reason: str
    text: str
    ended_at: float  # s
    phase: str  # the last one in which it flew
    contact: float  # s for which the hull touched something under thrust
    warnings: list[str]  # of the sensors
    probes: list[str]
    misled: bool  # the estimate was off by enough to matter

    @property
    def alarmed(self):
        return bool(self.reason in SENSOR_STOPS or self.warnings or self.probes)

    @property
    def unwarned(self):
        return self.reason == "completed" and self.misled and not self.warnings


class Case(NamedTuple):
    seed: int
    kind: str  # the fault, or for a healthy flight the tank
    onset: float  # s; zero for a fault that was there before arming
    label: str
    tank: object
    settings: object
    noisy: bool = False  # the fault adds noise


def outcome_of(settings, tank, seed):
    try:
        trace, events, summary = fly(settings, tank, seed)
    except InputError as error:
        return Outcome("refused", str(error), 0.0, "", 0.0, [], [], False)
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
        [event.text for event in events if event.kind == "probe"],
        bool(misled),
    )


def faulty_case(seed, laws=tuple(LAWS), kind=None, tanks=TANKS):
    random = np.random.default_rng([seed, 11])
    kind = kind or KINDS[seed % len(KINDS)]
    onset = random.uniform(1.0, 40.0)
    if kind not in _CALIBRATIONS and random.random() < 0.2:
        onset = 0.0
    fault, size = {"kind": kind, "at": onset}, 0.0
    if kind.endswith("frozen"):
        size = fault["value"] = 0.0 if random.random() < 0.5 else random.uniform(0.3, 1.5)
    elif SIZES[kind]:
        low, high, signed = SIZES[kind]
        size = low * (high / low) ** random.random() * (random.choice([-1, 1]) if signed else 1)
        way = random.uniform(0, 2 * math.pi)
        fault |= {"value": size, "shift": (size * math.cos(way), size * math.sin(way))}
    headings = 0.0 if kind.startswith("compass") else 0.3 if kind == "gyro_bias" else 1.0
    case = _flight(seed, random, laws, tanks, headings)
    return case._replace(
        kind=kind,
        onset=onset,
        label=f"{case.label}; size {size:.3f}",
        tank=changed(case.tank, faults=[fault]),
        noisy=kind == "depth_noise" or (kind.endswith("frozen") and size > 0),
    )


def healthy_case(seed, laws=tuple(LAWS), tanks=TANKS):
    return _flight(seed, np.random.default_rng([seed, 12]), laws, tanks, 0.85)


def flown(case):
    return outcome_of(case.settings, case.tank, case.seed)


def _flight(seed, random, laws, tanks, headings):
    """`headings` is the chance that the camera gives a heading."""
    law, name = str(random.choice(laws)), str(random.choice(tanks))
    steep = ["excite"] if LAWS[law].EULER else ["vertical", "loop"]
    task = str(random.choice(["hold", "step"] * 3 + ["sine", *steep]))
    tank = load_tank(name)
    quirks = {key: value for key, value in _quirks(random, tank) if random.random() < _QUIRK}
    more = {"safety": {"proving_move": bool(random.random() < 0.2)}}
    for quirk in quirks.values():
        tank = changed(tank, **quirk)
    if random.random() >= headings:
        tank, more, quirks["no heading"] = changed(tank, **NO_HEADING), more | TOLD_NORTH, None
    settings = FlightSettings(controller=law, task=load_task(task), **more)
    return Case(seed, name, 0.0, ", ".join([law, task, name, *quirks]), tank, settings)


def _quirks(random, tank):
    """What real sensors and water do, each with a size drawn up to the largest that is tried."""
    up_to, water = random.uniform, tank.turbulence
    share = random.choice([0.0, 0.1, 0.3, up_to(1.0, 2.0)])
    yield (
        f"{share:.1f} x turbulence",
        {"turbulence": {"force": share * water.force, "moment": share * water.moment}},
    )
    step = up_to(0.001, 0.01)
    yield f"{step:.3f} m steps", {"depth": {"step": step, "noise": up_to(0.0005, 0.0025)}}
    yield "ripple", {"camera": {"ripple": up_to(0.0, 0.005)}}
    yield "coloured heading", {"camera": {"heading_noise_time": up_to(0.0, 0.3)}}
    yield "gyro noise", {"imu": {"rate_noise": up_to(0.004, 0.03)}}
    yield "drifts", {"imu": {"tilt_drift": up_to(0.0, 0.01), "gyro_bias": 0.002}}
    yield "trim", {"vehicle": {"volume": (tank.vehicle.mass + up_to(-0.5, 0.5)) / 1000}}
    height, period = up_to(0.0, 0.02), up_to(2.0, 3.3)  # the highest push with about 3 N
    waves = [
        {"height": height, "period": period, "direction": 0.0},
        {"height": height / 2, "period": period, "direction": math.pi / 2, "phase": up_to(0, 3.1)},
    ]
    yield "waves", {"water": {"waves": waves}}


def wall_case(seed):
    """A sound vehicle that starts beside a wall, or for an odd seed ends there."""
    random, tank = np.random.default_rng([seed, 13]), load_tank("standard")
    law = str(random.choice(tuple(LAWS)))
    task = {"segments": [{"kind": "hold", "duration": 10}]}
    if seed % 2:
        pitch = random.uniform(0.9, 1.3 if LAWS[law].EULER else math.pi / 2)
        reach = (0.457 * math.cos(pitch) + 0.254 * math.sin(pitch)) / 2
        x = (0.5 - reach - random.uniform(0.06, 0.15)) * random.choice([-1, 1])
        ramps = {"pitch": pitch}, {"x": x}
        task = {"segments": [{"kind": "ramp", "duration": 8, **ramp} for ramp in ramps]}
    else:
        tank = changed(tank, start=_beside_a_wall(random, 0.04))
    return Case(seed, "wall", 0.0, law, tank, FlightSettings(controller=law, task=task))


def _beside_a_wall(random, least):
    """A level pose, at any heading, with the hull `least` to 0.12 m from one or two walls."""
    yaw = random.uniform(-math.pi, math.pi)
    cos, sin = abs(math.cos(yaw)), abs(math.sin(yaw))
    reach = np.array([0.457 * cos + 0.575 * sin, 0.457 * sin + 0.575 * cos]) / 2
    sides = random.permutation([random.choice([-1, 1]), random.choice([-1, 0, 1])])
    x, y = sides * (0.5 - reach - random.uniform(least, 0.12, 2))
    return {"position": (x, y, 0.5), "attitude": (0.0, 0.0, yaw)}
