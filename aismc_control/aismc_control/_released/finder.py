"""Makes old module paths and old names work, so that today's modules need not mention them.

Importing an old path gives the very module that lives at the new one, not a copy of it.
"""

import sys
from collections import defaultdict
from collections.abc import Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

MODULES: dict[str, str] = {}  # old path: new path. A package's modules move with it.
NAMES: dict[str, dict[str, str]] = defaultdict(dict)  # module: {old name: "module:new name"}


def keep(package: str, modules: Mapping[str, str], names: Mapping[str, str]) -> None:
    """Both map an old dotted path to a new one. The old one is given from inside `package`."""
    MODULES.update({f"{package}.{old}": new for old, new in modules.items()})
    for old, new in (*modules.items(), *names.items()):
        home, _, name = f"{package}.{old}".rpartition(".")
        NAMES[home][name] = new
    _add_old_names(sys.modules[package])  # it is being imported, so the finder is too late for it


def new_path(path: str) -> str:
    """Where a module lives today; `path` itself if it has not moved."""
    for old, new in MODULES.items():
        if f"{path}.".startswith(f"{old}."):
            path = new + path.removeprefix(old)
    return path


def _add_old_names(module: ModuleType) -> None:
    """An old name's code is imported only when the name is used."""
    old_names, usual = NAMES[module.__name__], vars(module).get("__getattr__")

    def find(name: str) -> Any:
        if name in old_names:
            return resolve_name(old_names[name])
        if name == "__all__":  # for `from module import *`
            return [one for one in (*vars(module), *old_names) if not one.startswith("_")]
        if usual:
            return usual(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("aismc_"):
            return None
        if (new := new_path(name)) != name:
            if (real := find_spec(new)) is None:
                return None
            alias: Any = _Alias(real)
            spec = ModuleSpec(name, alias, origin=real.origin)
            spec.submodule_search_locations = real.submodule_search_locations
            spec.has_location = real.has_location
            return spec
        if name in NAMES and (real := PathFinder.find_spec(name, path)):
            loader: Any = _WithOldNames(real.loader)
            real.loader = loader
            return real
        return None


class _WithOldNames:
    """Loads a module as usual, and then lets it answer to its old names."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _add_old_names(module)


class _Alias:
    def __init__(self, real: Any) -> None:
        self._real = real

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """An import returns whatever stands in `sys.modules` after this call."""
        sys.modules[module.__name__] = import_module(self._real.name)

    def get_code(self, name: str) -> Any:
        """For `python -m`."""
        return self._real.loader.get_code(self._real.name)

    def get_data(self, path: str) -> Any:
        """For `pkgutil.get_data`."""
        return self._real.loader.get_data(path)


# First in the list, or Python would find a moved file itself and load it again under its old name.
sys.meta_path.insert(0, _Finder())
