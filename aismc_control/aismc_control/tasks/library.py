"""Tasks by name or from a file."""

from pathlib import Path

from aismc_control.files.remarks import remarks_about
from aismc_control.files.sheets import SUFFIXES, UNREAD_SUFFIXES
from aismc_control.files.shipped import shipped_or_path
from aismc_control.files.spec import plain_key, validate
from aismc_control.files.yaml_file import read_yaml
from aismc_control.tasks.spec import Task
from aismc_control.tasks.waypoints import read_waypoints


def load_task(name: str | Path) -> Task:
    """A task that comes with AISMC, a YAML file of segments, or a table of waypoints."""
    path = shipped_or_path("task", name, Path(__file__).parent)
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat", *SUFFIXES, *UNREAD_SUFFIXES):
        return validate(Task, {"name": path.stem, "waypoints": read_waypoints(path)}, str(path))
    content = read_yaml(path)
    if "name" not in map(plain_key, content):
        content["name"] = path.stem
    with remarks_about(str(path)):
        return validate(Task, content, str(path))
