"""Resolves a flag's value, which is a path or the name of a file that comes with AISMC."""

from pathlib import Path

from aismc_control.errors import unknown_name


def shipped_or_path(kind: str, name: str | Path, folder: Path) -> Path:
    shipped = {path.stem: path for path in sorted(folder.glob("*.yaml"))}
    if str(name) in shipped:
        return shipped[str(name)]
    if not Path(name).suffix and not Path(name).is_file():
        raise unknown_name(kind, str(name), [*shipped, f"or a {kind} file"])
    return Path(name).expanduser()
