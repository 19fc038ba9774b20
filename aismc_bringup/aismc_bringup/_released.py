"""Module paths of release 0.1.0, kept for programs that use them.

Importing an old path gives the very module that lives at the new one, not a copy of it.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Old path: new path, both inside aismc_bringup. A package's modules move with it, so the last four
# are the modules of `recording` that then moved again.
MOVED = {
    "bridge": "flying.bridge",
    "check": "flying.check",
    "console": "flying.console",
    "run": "flying.run",
    "viewing": "flying.viewing",
    "comparison": "results.comparison",
    "identification": "results.identification",
    "recording": "results.recording",
    "replay": "results.replay",
    "report": "results.report",
    "results.recording.folder": "flying.run.file_names",
    "results.recording.recorder_node": "results.recorder_node",
    "results.recording.settings": "flying.run.recorder_settings",
    "results.recording.topics": "flying.topics",
}
_ROOT = "aismc_bringup."


def new_path(path: str) -> str:
    """Where a module lives today; `path` itself if it has not moved."""
    for old, new in MOVED.items():
        if f"{path}.".startswith(f"{_ROOT}{old}."):
            path = _ROOT + new + path.removeprefix(_ROOT + old)
    return path


def moved_module(package: str, name: str) -> ModuleType:
    """For a package's `__getattr__`, so that `package.name` still reaches a module that left it."""
    path = f"{package}.{name}"
    if path.removeprefix(_ROOT) not in MOVED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(path)


def keep_old_paths() -> None:
    # First in the list, or Python would find the file itself and load it again under its old name.
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(_ROOT) or (new := new_path(name)) == name:
            return None
        from importlib.util import find_spec

        if (real := find_spec(new)) is None:
            return None
        loader: Any = _Loader(real)
        spec = ModuleSpec(name, loader, origin=real.origin)
        spec.submodule_search_locations = real.submodule_search_locations
        spec.has_location = real.has_location
        return spec


class _Loader:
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
