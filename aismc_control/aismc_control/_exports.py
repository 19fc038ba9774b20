"""Names at the top of a package that are imported only when they are used, to keep it quick."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazily(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A module's `__getattr__`, from the module that each name lives in."""

    def find(name: str) -> Any:
        if name == "__version__":
            return import_module("aismc_control._provenance").version()
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return find
