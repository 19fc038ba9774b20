"""What made a result: our version and commit, the command, and the main libraries' versions."""

import json
import os
import platform
import re
import shlex
import subprocess
import sys
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

PROVENANCE = "provenance.json"

_HERE = Path(__file__).resolve().parent
_BUILT_FROM = _HERE / "built_from.json"  # scripts/hatch_build.py puts it in a wheel
_LIBRARIES = (
    "numpy scipy numba llvmlite pydantic matplotlib joblib dask cma rosbags pymavlink"
    " opencv-python-headless rclpy mujoco"
)


@cache
def version() -> str:
    manifest = _HERE.parent / "package.xml"
    if manifest.is_file() and (found := re.search("<version>([^<]+)", manifest.read_text())):
        return found[1]
    return _installed("aismc") or _installed("aismc_control") or "unknown"


@cache
def revision() -> tuple[str | None, bool | None]:
    """The commit, and whether the sources differ from it. None where that is not known."""
    if _BUILT_FROM.is_file():
        built = json.loads(_BUILT_FROM.read_text())
        return built["commit"], built["changed"]
    # An installed copy may lie inside a user's own repository, whose commit is not ours.
    if not _git("ls-files", "--", "errors.py") or not (commit := _git("rev-parse", "HEAD")):
        return None, None
    changes = _git("status", "--porcelain", "--", "../../aismc_*")
    return commit, None if changes is None else bool(changes)


def version_line(of: dict[str, Any] | None = None) -> str:
    """The version and commit as one line: of this installation, or of the record `of`."""
    commit, changed = (of.get("commit"), of.get("changed")) if of else revision()
    source = f" (commit {str(commit)[:12]}{', changed' if changed else ''})" if commit else ""
    return f"aismc {of.get('version') if of else version()}{source}"


def provenance(command: str = "") -> dict[str, Any]:
    """The content of provenance.json. `command` defaults to this process's command line."""
    commit, changed = revision()
    return {
        "format": 1,
        "version": version(),
        "commit": commit,
        "changed": changed,
        "command": command or _command_line(),
        "directory": os.getcwd(),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.release()} {platform.machine()}",
        "ros": os.environ.get("ROS_DISTRO"),
        "libraries": dict(_libraries()),
    }


def write_provenance(folder: Path, content: dict[str, Any] | None = None) -> None:
    from aismc_control.files.text import write_text

    write_text(folder / PROVENANCE, json.dumps(content or provenance(), indent=2) + "\n")


def read_provenance(folder: Path | None) -> dict[str, Any]:
    """Empty if the folder has no provenance.json, as with a run of 0.1.0 or a bag on its own."""
    try:
        content = json.loads((folder / PROVENANCE).read_bytes()) if folder else {}
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


@cache
def _libraries() -> dict[str, str]:
    return {name: found for name in _LIBRARIES.split() if (found := _installed(name))}


def _installed(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _command_line() -> str:
    program, *arguments = sys.argv or [""]
    ours = Path(program).parts[-3:] == ("aismc_bringup", "cli", "main.py")
    return shlex.join(["aismc" if ours else Path(program).name, *arguments])


def _git(*arguments: str) -> str | None:
    command = ["git", "--no-optional-locks", "-C", str(_HERE), *arguments]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if done.returncode else done.stdout.strip()


__version__ = version()
