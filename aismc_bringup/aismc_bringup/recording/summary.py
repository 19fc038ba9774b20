"""summary.json of a recorded run."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from aismc_bringup.bridge.settings import BridgeSettings
from aismc_bringup.recording.reader import OPEN_LOOP, Run
from aismc_bringup.run.config import NO_TASK
from aismc_bringup.run.file_names import CONFIG
from aismc_bringup.topics import CAMERA_POSE
from aismc_control.files.text import write_text
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.power import USUAL_DRIVE, VOLTAGES, Drive
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.results.contacts import TOUCHED
from aismc_control.results.metrics import unscored
from aismc_control.results.records import LAW_WARNING, Event
from aismc_control.results.score import for_json, summarise

_LONGEST_TRUTH_STEP = 0.2  # s
_LONGEST_UNSEEN = 1.0  # s for which the estimate of x and y holds without the camera


def summary_of(run: Run) -> dict[str, Any]:
    """Computed from the bag each time. A saved summary.json is not read, as it may be edited."""
    settings, config = run.settings, run.config
    first = next((tick for tick in run.ticks if math.isfinite(tick.task_time)), None)
    if first:
        controller, task = first.controller, first.task
    else:
        controller = run.ticks[0].controller if run.ticks else "unknown"
        task = settings.task.name if settings and settings.task else NO_TASK
    summary = summarise(
        run.trace,
        _own_events(run),
        controller=controller,
        task=task,
        seed=config.seed if config and config.tank and config.world != "tank" else None,
        vehicle=_vehicle(run),
        workspace=run.true_tank() or Workspace(),
        drive=_drive(run),
    )
    warnings = run.warnings + _unmeasured(run) + _changes(run) + summary.pop("warnings")
    summary |= {"world": run.world, "warnings": warnings}
    if not run.events:
        summary["end_reason"] = "unknown"
        if run.ticks:
            warnings.append("The bag has no control/events, so stops and warnings are not known.")
    if settings is None:  # so the tank's size and the thrust limit are not known
        summary |= dict.fromkeys(
            ("clearance", "wall_contacts", "contacts_outside_task", "activity")
        )
        warnings[:] = [warning for warning in warnings if not warning.startswith(TOUCHED)]
    if run.open_loop:  # another controller made the motion
        summary |= {"open_loop": True, "contacts_outside_task": None, **unscored(motion_only=True)}
    return for_json(summary)


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    write_text(path, json.dumps(summary, indent=2, allow_nan=False) + "\n")


def _changes(run: Run) -> list[str]:
    """A warning if the law or its gains were changed, as the scores and the config name one law."""
    time = run.trace.first_task().time
    if len(time) == 0 or run.open_loop:
        return []
    warnings = []
    for start, end, when in (
        (-math.inf, time[0], f"before the task, so {CONFIG} does not show what was flown"),
        (time[0], time[-1], "during the task"),
    ):
        kinds = [e.kind for e in run.events if e.name == "configure" and start <= e.now < end]
        if kinds.count("command") > kinds.count("refused"):
            warnings.append(f"The law, its gains or the thrusters in use were changed {when}.")
    return warnings


def _own_events(run: Run) -> list[Event]:
    """The events to score. An open-loop replay's own warnings are not about the flight."""
    others = (OPEN_LOOP, LAW_WARNING) if run.open_loop else ()
    return [event for event in run.events if not (event.kind == "warning" and event.name in others)]


def _vehicle(run: Run) -> Vehicle:
    """The vehicle to score with. True poses need the true hull, not the one in the vehicle file."""
    believed = run.settings.vehicle if run.settings else Vehicle()
    if run.config and run.config.tank and run.trace.true_position is not None:
        return believed.model_copy(update={"hull": run.config.tank.vehicle.hull})
    return believed


def _drive(run: Run) -> Drive:
    """The thrusters' mounting, and the voltage that the bridge made the task's pulses for."""
    time = run.trace.first_task().time
    if run.world == "sim" or len(time) == 0:  # the simulator's thrusters have neither
        return USUAL_DRIVE
    bridge = run.config.bridge if run.config else BridgeSettings()
    during = (s.battery_voltage for s in run.status if time[0] <= s.stamp <= time[-1])
    measured = [voltage for voltage in during if voltage >= VOLTAGES[0]]
    voltage = np.median(measured or [bridge.supply_voltage or USUAL_DRIVE.voltage])
    return Drive(float(voltage), bridge.strong_in_reverse)


def _unmeasured(run: Run) -> list[str]:
    """Warnings about parts of the task that were not measured.

    With no camera, the estimated position follows the model alone, and its error means little.
    """
    time = run.trace.first_task().time
    if len(time) == 0:
        return []
    if run.trace.true_position is not None:
        return _bridged(run.truth.time, time)
    warnings = []
    if run.world in ("sim", "rehearse") and len(run.truth.time) == 0:
        warnings.append("The bag has no ground_truth, so the estimate is scored instead.")
    seen = [s.stamp for s in run.camera if max(s.variance[:2]) < 1 and math.isfinite(s.position[0])]
    if not run.camera:  # the topic may only have been left out of the bag
        seen = [stamp for used in run.used_from(CAMERA_POSE) for stamp in used]
    waits = _waits(seen, time)
    if blind := waits[waits > _LONGEST_UNSEEN].sum():
        warnings.append(
            f"The camera did not see the vehicle for {blind:.1f} s of the task. Errors in x and y,"
            " and contacts with the walls, were not measured then."
        )
    return warnings


def _bridged(truth: Array, task: Array) -> list[str]:
    """A warning if the true poses have gaps, since interpolation hides what happened in them."""
    waits = _waits(truth, task)
    longest = (
        max(_LONGEST_TRUTH_STEP, 3 * float(np.median(np.diff(truth)))) if len(truth) > 1 else 0
    )
    missing = waits[waits > longest].sum()
    return [
        f"ground_truth is missing for {missing:.2f} s of the task, and was interpolated."
    ] * int(missing > 0)


def _waits(stamps: Floats, task: Array) -> Array:
    """The intervals, s, into which the stamps cut the task."""
    return np.diff(np.unique(np.clip([task[0], *stamps, task[-1]], task[0], task[-1])))
