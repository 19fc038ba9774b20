"""Tasks by name or from a file."""

from pathlib import Path
from typing import Any

import numpy as np

from aismc_control.files.binary_tables import SUFFIXES, UNREAD_SUFFIXES
from aismc_control.files.remarks import remarks_about
from aismc_control.files.shipped import shipped_or_path
from aismc_control.files.spec import plain_key, validate
from aismc_control.files.yaml_file import read_yaml
from aismc_control.tasks.spec import ANGLES, Task, Waypoints
from aismc_control.tasks.waypoints import read_waypoints, unwrapped


def table_task(columns: dict[str, Any]) -> Task:
    """The task of a table that is already in memory, flown as if it came from a file."""
    with remarks_about("task"):
        rows = validate(Waypoints, columns, "task")
        given = rows.model_dump(exclude_defaults=True)
        for angle in (angle for angle in ANGLES if angle in given):
            given[angle] = unwrapped(angle, np.array(given[angle]), np.array(rows.t)).tolist()
    return validate(Task, {"waypoints": given, "interpolation": "quintic"}, "task")


def load_task(name: str | Path) -> Task:
    """A task that comes with AISMC, a YAML file of segments, or a table of waypoints."""
    path = shipped_or_path("task", name, Path(__file__).parent)
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat", *SUFFIXES, *UNREAD_SUFFIXES):
        table = {"waypoints": read_waypoints(path), "interpolation": "quintic"}
        return validate(Task, {"name": path.stem, **table}, str(path))
    content = read_yaml(path)
    if "name" not in map(plain_key, content):
        content["name"] = path.stem
    with remarks_about(str(path)):
        return validate(Task, content, str(path))
