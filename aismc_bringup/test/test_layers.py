"""Who may import what, read from the sources; and that every import is declared."""

import ast
import re
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from xml.etree import ElementTree

import pytest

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
    "matplotlib": ("matplotlib", "python3-matplotlib"),
    "mcap": ("mcap", None),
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


def test_imports_are_found_however_they_are_written():
    source = "import a.b as c\ndef f():\n    from ..up import x\n    from d import e\n"
    assert imported_by(source, "p.q") == {"a.b", "p.up", "p.up.x", "d", "d.e"}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    forbidden = MAY_IMPORT.keys() - MAY_IMPORT[package] - {package}
    assert [module for module, names in modules(package).items() if tops(names) & forbidden] == []


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_only_nodes_import_rclpy(package):
    users = [module for module, names in modules(package).items() if "rclpy" in tops(names)]
    assert [module for module in users if not is_node(module)] == []


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_every_import_is_declared(package):
    lists = (ROOT / "requirements" / f"{name}.txt" for name in ("system", "pip-only", "dask"))
    from_pip = {name for path in lists for name in re.findall(r"(?m)^[\w-]+", path.read_text())}
    used = tops(set().union(*modules(package).values())) - sys.stdlib_module_names - {package}
    ros = {name for name in used if ROS.fullmatch(name) or name in MAY_IMPORT}
    assert used - ros <= LIBRARIES.keys()
    assert {LIBRARIES[name][0] for name in used - ros} <= from_pip
    keys = {LIBRARIES[name][1] for name in used - ros} - {None}
    assert (ros | keys) - dependencies(package) == set()


def test_every_file_names_the_same_version():
    files = [*ROOT.glob("aismc_*/package.xml"), *ROOT.glob("aismc_*/setup.py")]
    pattern = re.compile(r'(?m)(?:<version>|^    version="|^version: )([\d.]+)')
    versions = {pattern.search(path.read_text())[1] for path in [*files, ROOT / "CITATION.cff"]}
    assert len(versions) == 1
