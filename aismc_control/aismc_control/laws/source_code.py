"""The code and data of a user's laws and plant, to keep with a result or send to a cluster."""

import hashlib
import inspect
import json
import linecache
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from aismc_control.errors import InputError
from aismc_control.files.spec import FORMAT
from aismc_control.files.text import writing_to
from aismc_control.laws.data_files import files_read
from aismc_control.laws.own_law import is_own, own_class
from aismc_control.laws.tracebacks import is_library, is_ours

LAW_FOLDER = "law"
FINGERPRINTS = "fingerprints.json"  # in that folder: the SHA-256 of each data file

_LARGEST_KEPT = 10_000_000  # bytes; of a larger data file only the fingerprint is kept


def own_modules(laws: list[str | None]) -> dict[str, tuple[str, bytes]]:
    """The laws' modules and the modules and small data files beside them: each path and bytes.

    The path is below the import root. Installed modules are left out.
    """
    places = {name: place for name in list(sys.modules) if (place := _place(name))}
    wanted = {kind.__module__ for kind in _own_classes(laws)}
    wanted |= {law.rpartition(":")[0].removesuffix(".py") for law in laws if law}
    roots = {places[name][0] for name in wanted & places.keys()}
    modules = {
        name: (str(path), (root / path).read_bytes())
        for name, (root, path) in sorted(places.items())
        if root in roots
    }
    return modules | {
        f"data {name}": (name, path.read_bytes())
        for name, path in _data_files(laws).items()
        if _is_kept(name, path)
    }


def own_files(laws: list[str | None]) -> dict[str, bytes]:
    """The files of `own_modules`, any law's code in a notebook or package, and FINGERPRINTS."""
    modules = own_modules(laws)
    files = dict(modules.values())
    for kind in _own_classes(laws):
        if kind.__module__ not in modules and (text := _defining_text(kind)):
            files[f"{kind.__name__}.py"] = text.encode()
    if found := {name: digest for name, digest in _fingerprints(laws).items() if digest}:
        files[FINGERPRINTS] = json.dumps({"format": FORMAT, "sha256": found}, indent=2).encode()
    return files


def changed_file(folder: Path, laws: list[str | None]) -> str:
    """Which of the laws' files is no longer as that result's folder has it. Or nothing."""
    for name, content in own_files(laws).items():
        copy = folder / LAW_FOLDER / name
        if name != FINGERPRINTS and copy.is_file() and copy.read_bytes() != content:
            return name
    if not (record := folder / LAW_FOLDER / FINGERPRINTS).is_file():
        return ""
    try:
        kept = dict(json.loads(record.read_bytes())["sha256"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{record} is damaged") from None
    for name, digest in _fingerprints(laws).items():
        # A file that has only moved is still the same.
        if digest != kept[name] if name in kept else digest and digest not in kept.values():
            return name
    return ""


def copy_files(folder: Path, files: dict[str, bytes]) -> None:
    with writing_to(folder):
        for name, content in files.items():
            path = folder / LAW_FOLDER / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def _data_files(laws: list[str | None]) -> dict[str, Path]:
    """Each is named by its path from the law's import root, or by its whole path if elsewhere."""
    files = {}
    for law in (law for law in laws if law and is_own(law)):
        kind = own_class(law, object)
        root, source = _place(kind.__module__) or (Path.cwd(), Path("notebook"))
        declared = getattr(kind, "FILES", ())
        declared = [declared] if isinstance(declared, str | Path) else declared
        paths = {Path(os.path.abspath((root / source).parent / name)) for name in declared}
        for path in paths | files_read(kind):
            files[str(path.relative_to(root) if path.is_relative_to(root) else path)] = path
    return dict(sorted(files.items()))


def _is_kept(name: str, path: Path) -> bool:
    """Run folders are shared, so a hidden file, or one from elsewhere, is never copied."""
    private = any(part.startswith((".", os.sep)) for part in Path(name).parts)
    return not private and _is_readable(path) and path.stat().st_size <= _LARGEST_KEPT


def _is_readable(path: Path) -> bool:
    return os.access(path, os.R_OK) and path.is_file()


def _fingerprints(laws: list[str | None]) -> dict[str, str]:
    """Empty for a file that is not there."""
    digests = {}
    for name, path in _data_files(laws).items():
        digests[name] = ""
        if _is_readable(path):
            with path.open("rb") as file:
                digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return digests


def _own_classes(laws: Iterable[str | None]) -> list[type]:
    named = (own_class(name, object) for name in laws if name and is_own(name))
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
