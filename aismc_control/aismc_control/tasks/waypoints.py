"""Waypoints from a CSV file, as spreadsheets and people save it."""

import csv
import math
import re
from itertools import zip_longest
from pathlib import Path

import numpy as np

from aismc_control.errors import InputError, unknown_name
from aismc_control.files.spec import plain_key
from aismc_control.files.text import read_text
from aismc_control.model.vehicle import AXES
from aismc_control.tasks.spec import ANGLES, MOST_WAYPOINTS, check_radians

_COLUMNS = ("t", *AXES, *(f"{angle}_deg" for angle in ANGLES))
_ALIASES = {"time": "t", "t_s": "t", "time_s": "t", "depth": "z"}
_ALIASES |= {f"{axis}_m": axis for axis in AXES[:3]} | {f"{axis}_rad": axis for axis in ANGLES}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")  # columns left unread
_COMMENT = re.compile(r"\s*#(?![A-Z][A-Z/0]+[!?,;\t|])")  # but not a spreadsheet's #REF! or #N/A
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def read_waypoints(path: Path | str) -> dict[str, list[float]]:
    """The columns by name, with angles in radians."""
    lines = read_text(path).split("\n")
    try:
        first, delimiter = _find_header(lines)
        columns = _read_columns(lines, first, delimiter)
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    for angle in ANGLES:
        if f"{angle}_deg" in columns:
            columns[angle] = np.radians(columns.pop(f"{angle}_deg")).tolist()
        # Angles that never leave ±180° were wrapped: from 170° to −170° is 20°.
        if angle in columns and np.abs(columns[angle]).max() <= math.pi + 1e-3:
            columns[angle] = np.unwrap(columns[angle], discont=math.pi + 1e-3).tolist()
    return columns


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]


def _column_name(cell: str) -> str:
    """'Pitch (deg)' is pitch_deg."""
    name = plain_key(re.sub(r"[()\[\]\"]", " ", cell.replace("°", " deg")))
    return _ALIASES.get(name, name)


def _find_header(lines: list[str]) -> tuple[int, str]:
    """The first line that names the time and more; titles may stand above it."""
    for number, line in enumerate(lines[:100]):
        for delimiter in ",;\t|":
            names = [_column_name(cell) for cell in _cells(line, delimiter)]
            if "t" in names and len(names) > 1:
                return number, delimiter
    raise ValueError(f"no header with a column 't'; expected a line like t,{','.join(AXES)}")


def _read_header(cells: list[str]) -> list[str]:
    names = [_column_name(cell) for cell in cells]
    axes = [name.removesuffix("_deg") for name in names]
    for cell, name, axis in zip(cells, names, axes, strict=True):
        if name and name not in _COLUMNS + _REMARKS:
            raise unknown_name("column", cell, _COLUMNS)
        if name and axes.count(axis) > 1:
            raise ValueError(f"two columns give {axis}")
    return names


def _read_columns(lines: list[str], first: int, delimiter: str) -> dict[str, list[float]]:
    names = _read_header(_cells(lines[first], delimiter))
    columns: dict[str, list[float]] = {name: [] for name in names if name in _COLUMNS}
    times, marks = columns["t"], set[str]()
    for number, line in enumerate(lines[first + 1 :], first + 2):
        cells = _cells(line, delimiter)
        if not any(cells) or _COMMENT.match(line):
            continue
        try:
            for name, cell in _named_cells(names, cells).items():
                columns[name].append(_number(name, cell))
                marks |= set(cell) & {".", ","}
            if len(marks) > 1:
                raise ValueError("numbers have both '.' and ','; leave out thousands separators")
            if len(times) > 1 and times[-1] <= times[-2]:
                raise ValueError(f"time must go forward, but {times[-1]:g} follows {times[-2]:g}")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        if len(times) > MOST_WAYPOINTS:
            raise ValueError(f"more rows than the limit of {MOST_WAYPOINTS}")
    if len(times) < 2:
        raise ValueError("needs at least two rows under the header")
    return columns


def _named_cells(names: list[str], cells: list[str]) -> dict[str, str]:
    row = {}
    for name, cell in zip_longest(names, cells, fillvalue=""):
        if not name and cell:
            raise ValueError(f"'{cell}' has no column name; decimal commas need ';' between cells")
        if name in _COLUMNS:
            row[name] = cell
    return row


def _number(name: str, cell: str) -> float:
    text = cell.replace(",", ".")
    if not (_NUMBER.fullmatch(text) and math.isfinite(float(text))):
        raise ValueError(f"{name} is '{cell[:40]}', not a finite number")
    if name in ANGLES:
        check_radians(name, float(text))
    return float(text)
