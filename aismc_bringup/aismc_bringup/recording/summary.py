"""summary.json of a recorded run."""

import json
import math
from pathlib import Path
from typing import Any

from aismc_bringup.recording.reader import Run
from aismc_bringup.run.config import NO_TASK
from aismc_control.files.text import write_text
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.results.records import LAW_WARNING
from aismc_control.results.score import summarise

_MOST_FROM_LAW = 5
# These measure the motion, which in an open-loop replay another controller made.
_MOTION_SCORES = (
    "rmse",
    "angle_rmse",
    "settled_angle_rmse",
    "position_rmse",
    "wall_contacts",
    "rise_time",
)


def summary_of(run: Run) -> dict[str, Any]:
    """Worked out from the bag each time, so it never rests on a file that may have been edited."""
    settings, config = run.settings, run.config
    first = next((tick for tick in run.ticks if math.isfinite(tick.task_time)), None)
    if first:
        controller, task = first.controller, first.task
    else:
        controller = run.ticks[0].controller if run.ticks else "unknown"
        task = settings.task.name if settings and settings.task else NO_TASK
    summary = summarise(
        run.trace,
        run.events,
        controller=controller,
        task=task,
        seed=config.seed if config and config.tank and config.world != "tank" else None,
        vehicle=settings.vehicle if settings else Vehicle(),
        workspace=settings.workspace if settings else Workspace(),
    )
    summary |= {"world": run.world, "warnings": run.warnings + _changes(run) + _from_law(run)}
    if not run.events:
        summary["end_reason"] = "unknown"
    if settings is None:  # so the tank's size and the thrust limit are not known
        summary |= {"wall_contacts": None, "activity": None}
    if run.open_loop:
        summary |= {"open_loop": True, **dict.fromkeys(_MOTION_SCORES)}
    return dict(_finite(summary))


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    write_text(path, json.dumps(summary, indent=2, allow_nan=False) + "\n")


def _changes(run: Run) -> list[str]:
    """Scores go under one law's name, so it must be said if they are not that law's alone."""
    time = run.trace.first_task().time
    if len(time) == 0 or run.open_loop:
        return []
    during = [
        event.kind
        for event in run.events
        if event.name == "configure" and time[0] <= event.now < time[-1]
    ]
    changed = during.count("command") > during.count("refused")
    return ["The law, its gains or the thrusters in use were changed during the task."] * changed


def _from_law(run: Run) -> list[str]:
    """The first few, since a user's law may say something new at every tick."""
    said = (e.text for e in run.events if (e.kind, e.name) == ("warning", LAW_WARNING))
    return [] if run.open_loop else list(dict.fromkeys(said))[:_MOST_FROM_LAW]


def _finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
