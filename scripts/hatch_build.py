"""Makes one wheel of the five ROS packages, with what colcon would have installed beside them."""

import json
import os
import platform
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any
from unittest.mock import patch

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

NOT_EXTRAS = {"system", "pip-only", "colcon", "ros-build", "docs", "test", "tested"}


def requirements(root: str, *names: str) -> list[str]:
    """The lines of these lists in requirements/, which ./aismc installs too."""
    texts = (Path(root, "requirements", f"{name}.txt").read_text() for name in names)
    return [line for text in texts for line in text.splitlines() if line and line[0] != "#"]


def can_build_messages() -> bool:
    """Where not, the wheel is plain Python and has the commands that need no ROS."""
    return (
        (sys.platform, platform.machine(), platform.libc_ver()[0]) == ("linux", "x86_64", "glibc")
        and all(shutil.which(tool) for tool in ("cmake", "make", os.environ.get("CXX", "c++")))
        and Path(sysconfig.get_path("include"), "Python.h").is_file()
    )


class Requirements(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["dependencies"] = requirements(self.root, "system", "pip-only")
        lists = {path.stem for path in Path(self.root, "requirements").glob("*.txt")}
        metadata["optional-dependencies"] = {
            extra: requirements(self.root, extra) for extra in sorted(lists - NOT_EXTRAS)
        }


class RosPrefix(BuildHookInterface):
    """Lays out share/ and lib/ so that the Python environment is an ament prefix."""

    def dependencies(self) -> list[str]:
        return requirements(self.root, "ros", "ros-build") if can_build_messages() else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise SystemExit("An editable install is not supported: ./aismc runs the sources.")
        self._scratch = tempfile.TemporaryDirectory(prefix="aismc-wheel-")
        prefix = Path(self._scratch.name, "prefix")
        for setup in sorted(Path(self.root).glob("aismc_*/setup.py")):
            _install_resources(setup, prefix)
        built_from = _note_commit(Path(self.root), Path(self._scratch.name))
        # A path among the sources: hatch takes the first folder off it, as it does for them.
        target = f"aismc_control/aismc_control/{built_from.name}"
        build_data["force_include"][str(built_from)] = target
        messages = Path(self.root, "aismc_msgs")
        if can_build_messages():
            module = _install_messages(messages, prefix)
            build_data["force_include"][str(module)] = module.name
            build_data.update(pure_python=False, infer_tag=True)
        else:
            self.app.display_warning("aismc_msgs cannot be built here; see docs/install.md")
            # Reading a bag that has no definitions in it takes these, ROS or not.
            shutil.copytree(messages / "msg", prefix / "share" / messages.name / "msg")
        for folder in ("lib", "share"):
            build_data["shared_data"][str(prefix / folder)] = folder

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def _note_commit(root: Path, folder: Path) -> Path:
    """An installed wheel has no repository to ask, so its results name the commit from this."""
    source = runpy.run_path(str(root / "aismc_control" / "aismc_control" / "provenance.py"))
    commit, changed = source["revision"]()
    path = folder / "built_from.json"
    path.write_text(json.dumps({"commit": commit, "changed": changed}))
    return path


def _install_resources(setup: Path, prefix: Path) -> None:
    """The data files and the `ros2 run` executables that a package's setup.py declares."""
    with chdir(setup.parent), patch("setuptools.setup") as call:
        runpy.run_path(setup.name)
    declared = call.call_args.kwargs
    for folder, files in declared["data_files"]:
        (prefix / folder).mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copy(setup.parent / file, prefix / folder)
    for entry in declared["entry_points"]["console_scripts"]:
        name, target = entry.split(" = ")
        executable = prefix / "lib" / setup.parent.name / name
        executable.parent.mkdir(parents=True, exist_ok=True)
        executable.write_text(
            '#!/bin/sh\nexec "$(dirname "$0")/../../bin/python3"'
            f' -P -m {target.partition(":")[0]} "$@"\n'
        )
        executable.chmod(0o755)


def _install_messages(source: Path, prefix: Path) -> Path:
    """Builds against the ROS wheels, and returns the folder of the Python package."""
    import ament_package

    # pip keeps what a build needs in a prefix of its own, which is not sys.prefix.
    ros = str(Path(ament_package.__file__).parents[4])
    environment = os.environ | {"AMENT_PREFIX_PATH": ros, "CMAKE_PREFIX_PATH": ros}
    build = prefix.parent / "build"
    options = {
        "CMAKE_INSTALL_PREFIX": prefix,
        "Python3_EXECUTABLE": sys.executable,
        "PYTHON_INSTALL_DIR": "python",
        "BUILD_TESTING": "OFF",
        "AISMC_PYTHON_ONLY": "ON",
    }
    for arguments in (
        ["-S", source, "-B", build, *(f"-D{name}={value}" for name, value in options.items())],
        ["--build", build, "--parallel", os.cpu_count() or 1],
        ["--install", build, "--strip"],
    ):
        subprocess.run(["cmake", *map(str, arguments)], env=environment, check=True)
    module = prefix / "python" / source.name
    for cache in list(module.rglob("__pycache__")):
        shutil.rmtree(cache)
    return module
