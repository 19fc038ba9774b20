"""Who may import what, read from the sources; and that every import is declared."""

import ast
import re
import runpy
import subprocess
import sys
from collections import defaultdict
from contextlib import chdir
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

import pytest

from aismc_control._released.finder import new_path
from aismc_control.provenance import version

ROOT = Path(__file__).resolve().parents[2]
MAY_IMPORT = {
    "aismc_control": set(),
    "aismc_sim": {"aismc_control"},
    "aismc_vision": {"aismc_control"},
    "aismc_bringup": {"aismc_control", "aismc_sim", "aismc_vision"},
}
# Import name: the name on PyPI, and the rosdep key if Ubuntu 24.04's package will do.
LIBRARIES = {
    "cma": ("cma", None),
    "cv2": ("opencv-python-headless", "python3-opencv"),
    "dask": ("dask", None),
    "distributed": ("dask", None),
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


def imported_by(source, package):
    """Every dotted name that a source imports, inside functions too."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            names.update([home, *(f"{home}.{alias.name}" for alias in node.names)])
    return names


@cache
def modules(package):
    """What each module and launch file of a package imports."""
    folder = ROOT / package
    found = {}
    for path in [*(folder / package).rglob("*.py"), *folder.glob("launch/*.py")]:
        parts = path.relative_to(folder).with_suffix("").parts
        found[".".join(parts)] = imported_by(path.read_text(), ".".join(parts[:-1]))
    assert f"{package}.__init__" in found
    return found


def tops(names):
    return {name.partition(".")[0] for name in names}


def is_node(module):
    return module.endswith("_node") or module == "aismc_control.ros.node"


def dependencies(package):
    manifest = ElementTree.parse(ROOT / package / "package.xml").getroot()
    return {entry.text for entry in manifest if entry.tag in ("depend", "exec_depend")}


def circles(imports):
    """The sub-packages, at any depth, whose imports lead back to them through their siblings.

    A sub-package counts as one thing, which imports all that its modules import.
    """
    packages = {name.rpartition(".")[0] for name in imports}
    uses = defaultdict(set)
    for module, names in imports.items():
        for name in names & (imports.keys() | packages):
            here, there = module.split("."), name.split(".")
            for depth in range(1, min(len(here), len(there))):
                if here[:depth] == there[:depth] and here[depth] != there[depth]:
                    uses[".".join(here[: depth + 1])].add(".".join(there[: depth + 1]))
    return sorted(package for package in packages if package in reached_from(package, uses))


def reached_from(start, uses):
    reached, waiting = set(), [start]
    while waiting:
        new = uses[waiting.pop()] - reached
        reached |= new
        waiting += new
    return reached


def test_imports_are_found_however_they_are_written():
    source = "import a.b as c\ndef f():\n    from ..up import x\n    from d import e\n"
    assert imported_by(source, "p.q") == {"a.b", "p.up", "p.up.x", "d", "d.e"}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    forbidden = MAY_IMPORT.keys() - MAY_IMPORT[package] - {package}
    assert [module for module, names in modules(package).items() if tops(names) & forbidden] == []


def test_a_circle_is_found_at_any_depth():
    imports = {"p.a.x.m": {"p.a.y.n"}, "p.a.y.n": set(), "p.a.y.o": {"p.a.z"}, "p.a.z": set()}
    assert circles(imports) == []
    assert circles(imports | {"p.a.z": {"p.a.x"}}) == ["p.a.x", "p.a.y"]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_no_sub_packages_import_each_other_in_a_circle(package):
    assert circles(modules(package)) == []


def test_what_flies_a_vehicle_imports_nothing_that_works_on_results():
    flying = {"bridge", "check", "console", "run", "viewing"}
    results = {"comparison", "identification", "recording", "replay", "report"}
    used = (names for name, names in modules("aismc_bringup").items() if part(name) in flying)
    assert [name for name in set().union(*used) if part(name) in results] == []


def part(name):
    return name.startswith("aismc_bringup.") and name.split(".")[1]


def test_no_module_has_a_leading_underscore():
    parts = {
        part for package in MAY_IMPORT for name in modules(package) for part in name.split(".")
    }
    assert {part for part in parts if part[0] == "_"} <= {"__init__", "__main__", "_released"}


def test_the_sources_use_no_path_that_is_kept_only_for_old_programs():
    """`circles` would not see an import by such a path."""
    names = set().union(*modules("aismc_bringup").values())
    assert sorted(name for name in names if new_path(name) != name) == []


def test_a_real_dive_needs_nothing_from_the_simulator(tmp_path):
    pytest.importorskip("rclpy")
    from aismc_bringup.run.processes import private_domain

    script = [sys.executable, Path(__file__).with_name("without_simulator.py"), tmp_path]
    with private_domain() as environment:
        result = subprocess.run(script, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout.split()[-5:] == ["controller", "bridge", "recorder", "tracker", "viewer"]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_only_nodes_import_rclpy(package):
    users = [module for module, names in modules(package).items() if "rclpy" in tops(names)]
    assert [module for module in users if not is_node(module)] == []


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_every_import_is_declared(package):
    lists = (
        ROOT / "requirements" / f"{name}.txt" for name in ("system", "pip-only", "dask", "mujoco")
    )
    from_pip = {name for path in lists for name in re.findall(r"(?m)^[\w-]+", path.read_text())}
    used = tops(set().union(*modules(package).values())) - sys.stdlib_module_names - {package}
    ros = {name for name in used if ROS.fullmatch(name) or name in MAY_IMPORT}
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


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_setup_py_takes_the_version_from_package_xml(package):
    with chdir(ROOT / package), patch("setuptools.setup") as setup:
        runpy.run_path("setup.py")
    assert setup.call_args.kwargs["version"] == version()
