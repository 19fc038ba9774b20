"""A user's own law: found by its name, and checked for common mistakes before it flies."""

import importlib
import inspect
import numbers
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from aismc_control.errors import InputError, unknown_name
from aismc_control.laws.base import Law
from aismc_control.laws.data_files import noting_files
from aismc_control.laws.gains import Gain, flat_gains
from aismc_control.laws.tracebacks import LawError, described, place_of, users_traceback

_lent: dict[str, type] = {}


def name_of(kind: type) -> str:
    """What a class is called in settings and results. A notebook's is `__main__:MyLaw`."""
    return f"{kind.__module__}:{kind.__name__}"


def is_own(name: str) -> bool:
    """Whether it names a user's class, as `module:Class` and `file.py:Class` do."""
    return ":" in name


@contextmanager
def lent(classes: Mapping[str, type]) -> Iterator[None]:
    """Within this block, these names resolve to classes that no import would find."""
    usual = dict(_lent)
    _lent.update(classes)
    try:
        yield
    finally:
        _lent.clear()
        _lent.update(usual)


def own_class(name: str, base: type) -> Any:
    """What `module:Class` or `folder/file.py:Class` names. If nothing, suggests a `base`."""
    if name in _lent:
        return _lent[name]
    place, _, attribute = name.rpartition(":")
    module = _imported(place, name)
    if not hasattr(module, attribute):
        kinds = [key for key, value in vars(module).items() if _is_subclass(value, base)]
        none = f"it has no {base.__name__} in it"
        problem = unknown_name("class", attribute, kinds) if kinds else none
        raise InputError(f"cannot load '{name}': {problem}")
    return getattr(module, attribute)


def own_law(name: str) -> type[Law]:
    """The class named by `module:Class` or `folder/file.py:Class`."""
    kind = own_class(name, Law)
    if not _is_subclass(kind, Law):
        raise InputError(f"'{name}' must be a subclass of aismc_control.Law")
    _check_methods(kind)
    if not (isinstance(kind.GAINS, Mapping) and all(type(g) is Gain for g in kind.GAINS.values())):
        kind.GAINS = _declared(name, kind.GAINS)
    found: type[Law] = kind
    return found


def _is_subclass(kind: Any, base: type) -> bool:
    return isinstance(kind, type) and issubclass(kind, base) and kind is not base


def _imported(place: str, name: str) -> ModuleType:
    path = Path(place).expanduser()
    folder, module = os.path.abspath(path.parent), path.name.removesuffix(".py")
    # On a cluster's worker the folder is not there, and the module has been sent along.
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        with noting_files(module):
            found = importlib.import_module(module)
    except (Exception, SystemExit) as error:
        raise LawError(
            f"cannot load '{name}': {described(error)}", users_traceback(error)
        ) from None
    meant, taken = Path(folder, f"{module}.py"), getattr(found, "__file__", None) or "Python's own"
    if os.sep in place and meant.is_file() and meant.read_bytes() != _content(Path(taken)):
        raise InputError(f"cannot load '{name}': the module '{module}' is {taken}; rename one")
    return found


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


@lru_cache(maxsize=64)
def _check_methods(kind: type[Law]) -> None:
    if kind.wrench is Law.wrench:
        raise InputError(f"{name_of(kind)} needs a method wrench(self, estimate, reference, dt)")
    try:
        inspect.signature(kind.__init__).bind(None, None, None)
    except TypeError:
        raise InputError(
            f"{name_of(kind)}: __init__ must take (self, gains, vehicle), and call"
            f" super().__init__(gains, vehicle) first ({place_of(kind.__init__)})"
        ) from None


def _declared(law: str, gains: Any) -> dict[str, Gain]:
    """GAINS with each plain value turned into a Gain.

    A plain number is the gain's default, and its bounds keep the gain from changing sign.
    """
    if not isinstance(gains, Mapping):
        raise InputError(f"{law}: GAINS must be a dict, such as {{'kp': 3.0}}")
    declared = {}
    for name, gain in flat_gains(dict(gains)).items():
        if isinstance(gain, bool):
            gain = Gain(gain)
        elif isinstance(gain, numbers.Real):
            gain = Gain(float(gain), *((-float("inf"), 0.0) if gain < 0 else ()))
        elif not hasattr(gain, "default"):
            raise InputError(
                f"{law}: GAINS['{name}'] must be one number, True or False, or a Gain; give each"
                f" axis its own, as in {{'roll': {{'{name}': 3.0}}}}; got {gain!r:.60}"
            )
        declared[name] = gain
    return declared
