"""The data for templates/animation.js: poses and thrust at even times, as 16-bit integers."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from aismc_bringup.outlines import tank_scene
from aismc_bringup.report.curves import Shown
from aismc_bringup.text import one_line
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.model.workspace import Workspace

_FINEST_STEP = 0.05  # s
_MOST_FRAMES = 18_000  # over all runs; about a megabyte
_FULL_SCALE = 32767  # of a 16-bit integer; -32768 stands for an unknown value


def scene(runs: Sequence[Shown]) -> dict[str, Any] | None:
    runs = [one for one in runs if {"position", "quaternion"} <= one.curves.keys()]
    if not runs:
        return None
    start = min(one.curves["position"].time[0] for one in runs)
    end = max(one.curves["position"].time[-1] for one in runs)
    step = max(_FINEST_STEP, (end - start) * len(runs) / _MOST_FRAMES)
    time = start + step * np.arange(math.floor((end - start) / step + 1e-6) + 1)
    known = [tank for one in runs if (tank := one.run.true_tank())]
    tank = max(known or [Workspace()], key=lambda tank: math.prod(tank.size) * tank.water_depth)
    return {
        "start": float(start),
        "step": float(step),
        "frames": len(time),
        **tank_scene(tank),
        "tankKnown": bool(known),
        "runs": [_track(one, time) for one in runs],
    }


def _track(one: Shown, time: Array) -> dict[str, Any]:
    vehicle = one.run.settings.vehicle if one.run.settings else Vehicle()
    forces = np.full((len(time), THRUSTER_COUNT), np.nan)
    if commands := one.curves.get("forces"):
        forces = commands.values[np.maximum(np.searchsorted(commands.time, time + 1e-6) - 1, 0)]
        # A log may hold thrust for only a part of its time.
        forces[(time < commands.time[0] - 1e-6) | (time > commands.time[-1] + 1e-6)] = np.nan
    return {
        "label": one_line(one.label),
        "colour": one.style["color"],
        "hull": vehicle.hull,
        "thrusters": list(
            zip(vehicle.thrusters.positions, vehicle.thrusters.directions, strict=True)
        ),
        "pose": _packed(np.hstack(one.poses("", time)[1:])),
        "reference": _packed(np.hstack(one.poses("reference_", time)[1:])),
        "thrust": _packed(forces / vehicle.thrusters.limit),
    }


def _packed(values: Array) -> dict[str, Any]:
    known = np.isfinite(values)
    unit = max(float(np.abs(values[known]).max(initial=0.0)), 1.0) / _FULL_SCALE
    counts = np.where(known, np.round(values / unit), -_FULL_SCALE - 1).astype("<i2")
    return {"unit": unit, "data": base64.b64encode(counts.tobytes()).decode()}
