"""Writes a lab's config with its comments, and puts a new air pressure into one."""

import json
import re
import time
from pathlib import Path

from aismc_bringup.run.config import load_config
from aismc_control.errors import InputError
from aismc_control.files.remarks import collected_remarks
from aismc_control.files.text import read_text, write_text
from aismc_control.model.workspace import Workspace

_COMMENT_COLUMN = 32
_PRESSURE = re.compile(r"(?im)^([^#\n]*\bsurface_pressure *:) *[^,}#\n]*(#.*)?")


def lab_text(
    tank: Workspace,
    frame: str,
    link: str | None,
    pressure: float | None,
    camera: str | None,
    pose_source: str | None = None,
) -> str:
    """What is not known yet is left as a comment. `pressure` is the air's, hPa."""
    shape = f"diameter: {tank.diameter:g}" if tank.diameter else f"size: {list(tank.size)}"
    thrusters = f"vehicle: {{thrusters: {{frame: {frame}}}}}"
    if camera:
        position = f"tracker: {json.dumps(camera)}", "the overhead camera"
    elif pose_source:
        position = (
            f"pose_source: {pose_source}",
            "if its driver is elsewhere, add open_network: true",
        )
    else:
        position = "# tracker: camera.yaml", "from `aismc calibrate`; or a pose_source"
    lines = [
        ("# A lab's config, from `aismc init`. docs/reference/keys.md has every key.", ""),
        ("format: 1", ""),
        ("controller: aismc_auto2", "it learns its vehicle, so it needs no tuning"),
        ("task: hold", ""),
        *[(thrusters, "")] * (frame != "heavy"),
        ("", ""),
        ("workspace:", "the walls are known only from this"),
        (f"  {shape}", "m inside"),
        (f"  water_depth: {tank.water_depth:g}", "m"),
        ("", ""),
        ("bridge:", ""),
        (f"  link: {json.dumps(link)}", "") if link else ("  # link: udpin:HOST:PORT", "to do"),
        (f"  surface_pressure: {pressure or 'null'}", _about_the_pressure(bool(pressure))),
        ("", ""),
        ("safety:", ""),
        ("  thrust_cap: 6.0", "N a thruster, for first runs; remove it for full power"),
        ("  proving_move: true", "after arming, move 5 cm and back to try the sensors"),
        ("", ""),
        position,
        ("video: true", "keep its film with each run") if camera else ("", ""),
    ]
    joined = (f"{key:{_COMMENT_COLUMN - 1}} # {why}" if why else key for key, why in lines)
    return "\n".join(joined).rstrip() + "\n"


def set_pressure(path: Path, pressure: float) -> None:
    """Change that one value, hPa, and keep the rest of the file as it is."""
    text, note = read_text(path), f"  # {_about_the_pressure(True)}"
    new, count = _PRESSURE.subn(lambda old: f"{old[1]} {pressure}" + note * bool(old[2]), text)
    draft = path.with_name(f".{path.name}.zero")
    write_text(draft, new if count else f"{text.rstrip()}\nbridge.surface_pressure: {pressure}\n")
    try:
        with collected_remarks():
            load_config(draft)
        draft.replace(path.resolve())
    except InputError:
        raise InputError(f"{path}: set bridge.surface_pressure to {pressure} yourself") from None
    finally:
        draft.unlink(missing_ok=True)


def _about_the_pressure(known: bool) -> str:
    when = f" on {time.strftime('%Y-%m-%d')}" * known
    return f"hPa of the air{when}; each tank day, `aismc init --zero`"
