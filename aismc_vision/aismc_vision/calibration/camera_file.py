"""Reads and updates a camera file, alone or as the `tracker` of a lab's config."""

from pathlib import Path
from typing import Any

from aismc_control.files.spec import plain_key, validate
from aismc_control.files.text import read_text, write_text
from aismc_control.files.yaml_file import read_yaml, write_yaml
from aismc_vision.settings import TrackerSettings

_SECTION = "tracker"
_HEADING = "Updated by `aismc calibrate`. The camera's keys are in docs/reference/keys.md."


def load_camera(path: Path) -> TrackerSettings:
    home, content, key = _locate(path)
    return validate(TrackerSettings, content[key] if key else content, str(home))


def camera_so_far(path: Path) -> TrackerSettings:
    """As `load_camera`, but a file that does not exist yet gives the defaults."""
    exists = path.exists() and _locate(path, required=False)[0].exists()
    return load_camera(path) if exists else TrackerSettings()


def save_camera(path: Path, settings: TrackerSettings) -> Path:
    """Returns the file that was written. Its previous version is kept as *.bak."""
    home, content, key = _locate(path, required=False)
    if home.exists():
        write_text(home.with_name(home.name + ".bak"), read_text(home))
    # The depth sensor's place belongs in the vehicle file, so the default is not saved here.
    given = settings.model_dump(mode="json", exclude_none=True, exclude={"depth_sensor"})
    if settings.depth_sensor != TrackerSettings().depth_sensor:
        given["depth_sensor"] = list(settings.depth_sensor)
    if settings.density == TrackerSettings().density:  # this belongs in the workspace
        del given["density"]
    write_yaml(home, {**content, key: given} if key else given, _HEADING)
    return home


def _locate(path: Path, required: bool = True) -> tuple[Path, dict[str, Any], str | None]:
    """The file that holds the camera's keys, its content, and the section that they are in."""
    content = read_yaml(path) if required or path.exists() else {}
    key = next((key for key in content if plain_key(key) == _SECTION), None)
    if key and isinstance(content[key], str):
        home = path.parent / Path(content[key]).expanduser()
        return home, read_yaml(home) if required or home.exists() else {}, None
    return path, content, key
