"""Lazy exports: a package's top-level names are imported at first use, so importing is quick."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazily(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """Makes a package's `__getattr__`. `homes` gives the module that defines each name."""

    def find(name: str) -> Any:
        if name == "__version__":
            return import_module("aismc_control._provenance").version()
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return find
