"""Who may import what, by the contracts in pyproject.toml; and that every import is declared."""

import importlib
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from contextlib import chdir
from functools import cache
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

import grimp
import pytest

from aismc_control._released.finder import new_path
from aismc_control.provenance import version

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("aismc_control", "aismc_sim", "aismc_vision", "aismc_bringup")
# Import name: the name on PyPI, and the rosdep key if Ubuntu 24.04's package will do.
LIBRARIES = {
    "cma": ("cma", None),
    "cv2": ("opencv-python-headless", "python3-opencv"),
    "dask": ("dask", None),
    "distributed": ("dask", None),
    "gymnasium": ("gymnasium", None),
    "jinja2": ("jinja2", "python3-jinja2"),
    "joblib": ("joblib", "python3-joblib"),
    "lazy_loader": ("lazy-loader", None),
    "matplotlib": ("matplotlib", "python3-matplotlib"),
    "mcap": ("mcap", None),
    "mujoco": ("mujoco", None),
    "numba": ("numba", None),
    "numpy": ("numpy", "python3-numpy"),
    "openpyxl": ("openpyxl", "python3-openpyxl"),
    "pandas": ("pandas", "python3-pandas"),
    "pydantic": ("pydantic", None),
    "pymavlink": ("pymavlink", None),
    "rich": ("rich", "python3-rich"),
    "rosbags": ("rosbags", None),
    "scipy": ("scipy", "python3-scipy"),
    "serial": ("pyserial", "python3-serial"),
    "typer": ("typer", None),
    "yaml": ("pyyaml", "python3-yaml"),
    "zstandard": ("zstandard", None),
}
ROS = re.compile(r"rclpy|launch(_ros)?|(ament|rosidl|rcl)_\w+|\w+_(msgs|srvs|interfaces)")


@cache
def graph():
    return grimp.build_graph(*PACKAGES, include_external_packages=True, cache_dir=None)


def modules(package):
    return {package, *graph().find_descendants(package)}


def libraries(package):
    """The top of every name that the package's modules and launch files import."""
    names = [
        name for one in modules(package) for name in graph().find_modules_directly_imported_by(one)
    ]
    for path in (ROOT / package).glob("launch/*.py"):
        names += re.findall(r"(?m)^ *(?:from|import) (\w+)", path.read_text())
    return {name.partition(".")[0] for name in names}


def is_node(module):
    return module.endswith("_node") or module == "aismc_control.ros.node"


def dependencies(package):
    manifest = ElementTree.parse(ROOT / package / "package.xml").getroot()
    return {entry.text for entry in manifest if entry.tag in ("depend", "exec_depend")}


def linted(root):
    """What import-linter says of the packages in this folder."""
    paths = os.pathsep.join(str(root / package) for package in PACKAGES)
    call = "from importlinter.cli import lint_imports_command as lint; lint()"
    command = [sys.executable, "-c", call, "--no-cache", "--config", ROOT / "pyproject.toml"]
    environment = os.environ | {"PYTHONPATH": paths, "COLUMNS": "200"}
    return subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)


def test_the_contracts_are_kept():
    result = linted(ROOT)
    assert result.returncode == 0, result.stdout + result.stderr


def test_each_contract_can_be_broken(tmp_path):
    for package in PACKAGES:
        unneeded = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package / package, tmp_path / package / package, ignore=unneeded)
    for module, imported in {
        "aismc_vision/aismc_vision/wrong.py": "aismc_sim.loop",
        "aismc_control/aismc_control/laws/auto/wrong.py": "aismc_control.laws.registry",
        "aismc_bringup/aismc_bringup/viewing/wrong.py": "aismc_bringup.report.tables",
    }.items():
        (tmp_path / module).write_text(f"def late():\n    import {imported}\n")
    said = linted(tmp_path).stdout
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    assert [c["name"] for c in contracts["contracts"] if f"{c['name']} BROKEN" not in said] == []


def test_no_module_has_a_leading_underscore():
    parts = {part for package in PACKAGES for name in modules(package) for part in name.split(".")}
    assert {part for part in parts if part[0] == "_"} <= {"__init__", "__main__", "_released"}


def test_the_sources_use_no_path_that_is_kept_only_for_old_programs():
    """The contracts would not see an import by such a path."""
    names = []
    for path in ROOT.glob("aismc_*/aismc_*/**/*.py"):
        text = path.read_text()
        names += re.findall(r"(?m)^ *import (aismc_[\w.]+)", text)
        for home, listed in re.findall(r"(?m)^ *from (aismc_\S+) import (\([^)]*|.*)", text):
            names += [f"{home}.{name}" for name in re.findall(r"\w+", listed)]
    importlib.import_module("aismc_bringup._released")
    assert sorted(name for name in names if new_path(name) != name) == []


def test_a_real_dive_needs_nothing_from_the_simulator(tmp_path):
    pytest.importorskip("rclpy")
    from aismc_bringup.run.processes import private_domain

    script = [sys.executable, Path(__file__).with_name("without_simulator.py"), tmp_path]
    with private_domain() as environment:
        result = subprocess.run(script, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout.split()[-5:] == ["controller", "bridge", "recorder", "tracker", "viewer"]


def test_only_nodes_import_rclpy():
    users = graph().find_modules_that_directly_import("rclpy")
    assert users and [module for module in users if not is_node(module)] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_every_import_is_declared(package):
    names = "system", "pip-only", "dask", "gymnasium", "mujoco"
    lists = (ROOT / "requirements" / f"{name}.txt" for name in names)
    from_pip = {name for path in lists for name in re.findall(r"(?m)^[\w-]+", path.read_text())}
    used = libraries(package) - sys.stdlib_module_names - {package}
    ros = {name for name in used if ROS.fullmatch(name) or name in PACKAGES}
    assert used - ros <= LIBRARIES.keys()
    assert {LIBRARIES[name][0] for name in used - ros} <= from_pip
    keys = {LIBRARIES[name][1] for name in used - ros} - {None}
    assert (ros | keys) - dependencies(package) == set()


def test_the_version_is_the_same_in_every_package_xml_and_is_declared_nowhere_else():
    manifests = list(ROOT.glob("aismc_*/package.xml"))
    assert len(manifests) == 5
    assert {ElementTree.parse(path).findtext("version") for path in manifests} == {version()}
    others = [*ROOT.glob("aismc_*/setup.py"), ROOT / "pyproject.toml", ROOT / "CITATION.cff"]
    literal = re.compile(r"""(?m)^\s*version\s*[:=]\s*["']?\d""")
    assert [path for path in others if literal.search(path.read_text())] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_setup_py_takes_the_version_from_package_xml(package):
    with chdir(ROOT / package), patch("setuptools.setup") as setup:
        runpy.run_path("setup.py")
    assert setup.call_args.kwargs["version"] == version()
