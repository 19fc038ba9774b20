"""The public Python names of the code as it stands, and how each is called.

A name is public if its package exports it, and so are the members of an exported class. Each name
is imported, so it may have moved or be an alias, as long as it works. griffe judges the signatures.
"""

import ast
import enum
import inspect
import pkgutil
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import get_origin

import griffe
from pydantic import BaseModel

PACKAGES = ("aismc_control", "aismc_sim", "aismc_vision", "aismc_bringup")
GONE = "gone"
_FOREIGN = ("builtins", "typing", "numpy")  # a name for one of their types is only a value


def python_facts():
    names = (name for package in PACKAGES for name in _exported_names(package))
    return {f"python {name}": describe(name) for name in names}


@cache
def _source(package):
    folder = Path(find_spec(package).origin).parents[1]
    return griffe.load(package, search_paths=[folder], allow_inspection=False)


def _exported_names(package):
    for name in getattr(import_module(package), "__all__", ()):
        yield f"{package}.{name}"
        if inspect.isclass(found := pkgutil.resolve_name(f"{package}.{name}")):
            members = _source_of(found).members
            yield from (f"{package}.{name}.{one}" for one in sorted(members) if one[0] != "_")


def _source_of(kind):
    package, _, inner = f"{kind.__module__}.{kind.__qualname__}".partition(".")
    return _source(package)[inner] if package in PACKAGES else None


def describe(name):
    """`value`, `gone`, or the kind of a callable with its signature."""
    home, _, last = name.rpartition(".")
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return "value" if _set_on_instances(home, last) else GONE
    if isinstance(found, enum.Enum):
        return f"member {found.value!r}"
    if inspect.isclass(found) and get_origin(found) is None and found.__module__ not in _FOREIGN:
        bases = [base.__name__ for base in found.__mro__[1:] if base.__module__ == "builtins"]
        kind = "tuple" if hasattr(found, "_fields") else " ".join(["class", *bases[:-1]])
        return kind + _signature(found)
    # A cached property passes for a routine, but cannot be called.
    if callable(found) and (inspect.isroutine(inspect.unwrap(found)) or inspect.ismethod(found)):
        return "def" + _signature(found)
    return "value"


def _set_on_instances(home, name):
    """Only the source shows an attribute that `__init__` sets."""
    try:
        kinds = getattr(pkgutil.resolve_name(home), "__mro__", ())
    except (ImportError, AttributeError):
        return False
    return any(name in source.members for source in filter(None, map(_source_of, kinds)))


def _signature(function):
    if inspect.isclass(function) and issubclass(function, BaseModel | enum.Enum):
        return "()"
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # written in C
        return "()"
    bare = [one.replace(annotation=one.empty, default=_default(one)) for one in parameters]
    return str(inspect.Signature(bare))


def _default(parameter):
    """By its value, so that naming a constant is no change. Only plain values can be written."""
    if parameter.default is parameter.empty:
        return parameter.empty
    try:
        return ast.literal_eval(repr(parameter.default))
    except (ValueError, SyntaxError):
        return "..."


def python_break(was, now):
    """Why a program that used the name as it `was` would fail `now`; or nothing."""
    if now == GONE:
        return "is gone"
    if was in (now, "value"):
        return ""
    (old_kind, _, old), (new_kind, _, new) = was.partition("("), now.partition("(")
    if not (old and new and set(old_kind.split()) - {"def"} <= set(new_kind.split())):
        return f"was {was}, and is {now}"
    old, new = _module_with(old), _module_with(new)
    if old_kind == "tuple":  # callers unpack it
        fields = [[one.name for one in module["f"].parameters] for module in (old, new)]
        if fields[0] != fields[1]:
            return f"had the fields {fields[0]}, and has {fields[1]}"
    breaks = dict.fromkeys(one.kind.value for one in griffe.find_breaking_changes(old, new))
    return f"was {was}, and is {now}: {'; '.join(breaks)}" if breaks else ""


def _module_with(parameters):
    return griffe.visit("m", Path("m.py"), f"def f({parameters}: ...")
