"""The source code of a user's laws and plant, to keep with a result or to send to a cluster."""

import inspect
import linecache
import sys
from collections.abc import Iterable
from pathlib import Path

from aismc_control.errors import InputError
from aismc_control.laws.blame import is_library, is_ours
from aismc_control.laws.own_law import own_class

LAW_FOLDER = "law"


def own_modules(laws: list[str | None]) -> dict[str, tuple[str, bytes]]:
    """The laws' modules and those imported from beside them: each one's path and bytes.

    The path is below the import root. Installed modules are left out.
    """
    places = {name: place for name in list(sys.modules) if (place := _place(name))}
    wanted = {kind.__module__ for kind in _own_classes(laws)}
    wanted |= {law.rpartition(":")[0].removesuffix(".py") for law in laws if law}
    roots = {places[name][0] for name in wanted & places.keys()}
    return {
        name: (str(path), (root / path).read_bytes())
        for name, (root, path) in sorted(places.items())
        if root in roots
    }


def own_files(laws: list[str | None]) -> dict[str, bytes]:
    """The files of `own_modules`, and the code of any law in a notebook, script or package."""
    modules = own_modules(laws)
    files = dict(modules.values())
    for kind in _own_classes(laws):
        if kind.__module__ not in modules and (text := _defining_text(kind)):
            files[f"{kind.__name__}.py"] = text.encode()
    return files


def copy_files(folder: Path, files: dict[str, bytes]) -> None:
    try:
        for name, content in files.items():
            path = folder / LAW_FOLDER / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def _own_classes(laws: Iterable[str | None]) -> list[type]:
    named = (own_class(name, object) for name in laws if name and ":" in name)
    kinds = (kind for one in named for kind in one.__mro__[:-1])
    return [kind for kind in dict.fromkeys(kinds) if not is_ours(kind.__module__)]


def _defining_text(kind: type) -> str:
    """The file or notebook cell that defines the class.

    It is found through the class's methods, because `inspect` cannot find a class in a cell.
    """
    methods = [member for member in vars(kind).values() if inspect.isfunction(member)]
    return "".join(linecache.getlines(methods[0].__code__.co_filename)) if methods else ""


def _place(name: str) -> tuple[Path, Path] | None:
    """The import root of a module that is not installed, and its file below that."""
    spec = getattr(sys.modules.get(name), "__spec__", None)
    if spec is None or spec.name != name or is_ours(name):
        return None
    file = Path(spec.origin or "")
    if file.suffix != ".py" or is_library(str(file)) or not file.is_file():
        return None
    root = file.parents[name.count(".") + (file.stem == "__init__")]
    return root, file.relative_to(root)
