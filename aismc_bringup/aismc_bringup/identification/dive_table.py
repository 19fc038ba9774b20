"""Reads a dive from a CSV file, in the forms that loggers, scripts and spreadsheets save."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from aismc_control.errors import InputError
from aismc_control.files.text import read_text
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_sim.identification.dives import Dive

_MOST_BYTES = 200 * 2**20
_DEGREE = math.pi / 180
_QUATERNION, _EULER = ("qw", "qx", "qy", "qz"), ("roll", "pitch", "yaw")
_FORCES, _PULSES = ([f"{kind}{n + 1}" for n in range(THRUSTER_COUNT)] for kind in ("f", "pwm"))
# For each column, the units that its heading may name, with their factors to SI.
_UNITS: dict[str, dict[str, float]] = {
    name: dict[str, float](units)
    for names, units in (
        ("t", {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}),
        ("xyz", {"m": 1, "cm": 1e-2, "mm": 1e-3}),
        ("uvw", {"m_s": 1, "mps": 1, "cm_s": 1e-2, "mm_s": 1e-3}),
        ("pqr", {"rad_s": 1, "deg_s": _DEGREE, "dps": _DEGREE, "deg": _DEGREE}),
        (_EULER, {"rad": 1, "deg": _DEGREE, "degrees": _DEGREE}),
        (_QUATERNION, {}),
        (_FORCES, {"n": 1, "kgf": 9.80665}),
        (_PULSES, {"us": 1, "raw": 1}),
    )
    for name in names
}
_ALIASES = {"time": "t", "timestamp": "t", "stamp": "t", "depth": "z", "heading": "yaw"}
_ALIASES |= {"phi": "roll", "theta": "pitch", "psi": "yaw"}
_ALIASES |= {f"{angle}speed": rate for angle, rate in zip(_EULER, "pqr", strict=True)}
_ALIASES |= {f"q_{name[1]}": name for name in _QUATERNION}
_THRUSTER = re.compile(r"^(?:(f|force|thrust|thruster)|pwm|pulse|servo|motor)_?(?=\d)")
_DELIMITERS = ",;\t| "
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
_PULSE_RANGE = (800.0, 2200.0)  # µs; a speed controller ignores anything else
_STRONGEST = 150.0  # N


class DiveTable(NamedTuple):
    dive: Dive
    in_pulses: bool  # if true, `dive.forces` holds pulse widths, µs, not yet newtons
    notes: list[str]


def read_dive_table(path: Path) -> DiveTable:
    lines = read_text(path, _MOST_BYTES).split("\n")
    try:
        return _dive_of(*_read_columns(lines))
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = next(csv.reader([line], delimiter=delimiter)) if '"' in line else line.split(delimiter)
    return [cell.strip() for cell in cells]


def _column(heading: str) -> tuple[str, str]:
    """Our name and the unit for a heading, as ("pitch", "deg") for "Pitch (°)"; "" if unknown."""
    text = heading.lower().replace("°", " deg").replace("µ", "u").replace("μ", "u")
    text = "_".join(re.findall(r"[a-z0-9]+", text))
    words = _THRUSTER.sub(lambda kind: "f" if kind[1] else "pwm", text).split("_")
    for length in (2, 1):
        name, unit = "_".join(words[:length]), "_".join(words[length:])
        name = _ALIASES.get(name, name)
        if name in _UNITS and (not unit or unit in _UNITS[name]):
            return name, unit
        if name in _UNITS and re.search(r"[(\[]", heading):
            raise ValueError(f"the unit of '{heading}' is not known; give it in SI units")
    return "", ""


def _find_header(lines: Sequence[str]) -> tuple[int, str]:
    """The header's line and delimiter. It is the first line that names the time and two more."""
    for number, line in enumerate(lines[:100]):
        for delimiter in _DELIMITERS:
            bare = (re.split(r"[(\[]", cell)[0] for cell in _cells(line[:4000], delimiter))
            names = {_column(cell)[0] for cell in bare} - {""}
            if "t" in names and len(names) > 2:
                return number, delimiter
    raise ValueError(
        "no header of a dive table; expected a line like t,qw,qx,qy,qz,p,q,r,f1,f2,...,f8"
    )


def _read_columns(lines: Sequence[str]) -> tuple[dict[str, Array], list[str]]:
    """The columns that we know, in SI units, and notes on what was left out."""
    first, delimiter = _find_header(lines)
    headings = _cells(lines[first].lstrip("#% "), delimiter)
    below = _cells(lines[first + 1], delimiter) if first + 1 < len(lines) else []
    if len(below) == len(headings) and any(below) and not re.search(r"[02-9]", "".join(below)):
        first += 1  # a row of units
        units = (unit.strip("()[]-–1 ") for unit in below)
        headings = [f"{h} ({unit})" if unit else h for h, unit in zip(headings, units, strict=True)]
    named = [_column(heading) for heading in headings]
    places = {name: at for at, (name, _) in enumerate(named) if name}
    for at, (name, _) in enumerate(named):
        if name and places[name] != at:
            raise ValueError(f"'{headings[at]}' and '{headings[places[name]]}' both give {name}")
    table, numbers = _read_rows(lines, first, delimiter, places, len(headings))

    columns = {}
    for (name, at), values in zip(places.items(), table.T, strict=True):
        if name in _EULER and not named[at][1]:
            _check_radians(name, values)
        if np.isfinite(values).any():
            columns[name] = values * _UNITS[name].get(named[at][1], 1.0)
    time, notes = table[:, list(places).index("t")], []
    dated = np.flatnonzero(np.isfinite(time))
    if len(dated) == 0:
        raise ValueError("its column of times is empty")
    if len(back := np.flatnonzero(np.diff(time[dated]) < 0)):
        before, row = dated[back[0] : back[0] + 2]
        raise ValueError(
            f"line {numbers[row]}: time must go forward, but {time[row]:g} follows"
            f" {time[before]:g}; give each dive a file of its own"
        )
    if partial := np.count_nonzero(~np.isfinite(list(columns.values())).all(axis=0)):
        notes.append(f"{partial} of its rows lack a value, and are left out.")
    rows = dated[np.diff(time[dated], append=np.inf) > 0]  # if a time repeats, keep the later row
    if len(rows) < 0.9 * len(dated):
        raise ValueError("many of its rows have the same time; save the times with more digits")
    if unread := [
        text for text, (name, _) in zip(headings, named, strict=True) if text and not name
    ]:
        notes.append(f"These of its columns are not used: {', '.join(unread)[:200]}.")
    return {name: values[rows] for name, values in columns.items()}, notes


def _read_rows(
    lines: Sequence[str], first: int, delimiter: str, places: dict[str, int], width: int
) -> tuple[Array, list[int]]:
    """The table of numbers, and the line number of each row."""
    table, numbers, marks = np.empty((len(lines), len(places))), list[int](), set[str]()
    last = max(number for number, line in enumerate(lines, 1) if line.strip())
    for number, line in enumerate(lines[first + 1 :], first + 2):
        cells = _cells(line, delimiter)
        if not any(cells) or re.match(r"\s*[#%](?![A-Z])", line) or line == lines[first]:
            continue
        try:
            if any(cells[width:]):
                raise ValueError("it has more cells than the header; decimal commas need ';'")
            if len(cells) <= max(places.values()):
                if number == last:  # the logger was stopped in the middle of it
                    break
                raise ValueError(f"it has {len(cells)} cells, and the header has {width}")
            table[len(numbers)] = [_number(name, cells[at]) for name, at in places.items()]
            marks |= set("".join(cells[at] for at in places.values())) & {".", ","}
            if len(marks) > 1:
                raise ValueError("numbers have both '.' and ','; leave out thousands separators")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        numbers.append(number)
    if len(numbers) < 2:
        raise ValueError("needs rows under the header")
    return table[: len(numbers)], numbers


def _number(name: str, cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        if cell.lower() in _MISSING:
            return math.nan
        raise ValueError(f"{name} is '{cell[:40]}', not a number") from None


def _check_radians(name: str, values: Array) -> None:
    """Refuse an angle that looks like degrees.

    An unwrapped yaw can be large in radians too, so the test is mostly on the size of its steps.
    """
    known = values[np.isfinite(values)]
    steps = np.abs(np.diff(known))
    steps = np.minimum(steps, np.abs(steps - 2 * math.pi))
    large = name == "pitch" and np.mean(np.abs(known) > math.pi + 0.01) > 0.01
    if len(steps) and (large or np.mean(steps > 1.0) > 0.02):
        raise ValueError(f"{name} seems to be in degrees; name the column {name}_deg")


def _group(columns: dict[str, Array], names: Sequence[str]) -> Array | None:
    """Several columns as one array. It is an error if only some of them are there."""
    missing = [name for name in names if name not in columns]
    if missing and len(missing) < len(names):
        given = next(name for name in names if name in columns)
        raise ValueError(f"it has {given} but no {', '.join(missing)}")
    return None if missing else np.column_stack([columns[name] for name in names])


def _dive_of(columns: dict[str, Array], notes: list[str]) -> DiveTable:
    if (quaternion := _group(columns, _QUATERNION)) is None:
        if (angles := _group(columns, _EULER)) is None:
            raise ValueError("it has no attitude; give qw,qx,qy,qz or roll,pitch,yaw")
        whole, quaternion = np.isfinite(angles).all(axis=1), np.full((len(angles), 4), np.nan)
        quaternion[whole] = np.roll(Rotation.from_euler("xyz", angles[whole]).as_quat(), 1, axis=1)
    elif not abs(np.nanmedian(np.linalg.norm(quaternion, axis=1)) - 1.0) < 0.1:
        raise ValueError("qw,qx,qy,qz is not a quaternion of length one")

    names = _FORCES if columns.keys() & _FORCES else _PULSES
    thrust = _group(columns, names if columns.keys() & names[6:] else names[:6])
    if thrust is None:
        raise ValueError("it has no thrust; give f1, f2, … in newtons, or pwm1, pwm2, … in µs")
    inside = (thrust > _PULSE_RANGE[0]) & (thrust < _PULSE_RANGE[1])
    in_pulses = bool(np.mean(inside) > 0.5)
    if names is _PULSES and not in_pulses:
        raise ValueError("its pulses are not in µs, from 1100 to 1900 with 1500 for neutral")
    if not in_pulses and np.mean(np.abs(thrust) > _STRONGEST) > 0.01:
        raise ValueError(f"its forces reach {np.nanmax(np.abs(thrust)):g}; give newtons")
    thrust = np.where(in_pulses | (np.abs(thrust) <= _STRONGEST), thrust, np.nan)

    if 0.0 < np.nanmax(np.abs(thrust)) <= 1.0:
        raise ValueError("its forces stay within ±1, as shares of full thrust would; give newtons")

    for group in ("z", "xy", "uvw", "pqr"):
        given = [name for name in group if name in columns]
        unfilled = not any(np.nan_to_num(columns[name]).any() for name in given)
        if given and (unfilled or (group == "xy" and "z" not in columns)):
            why = "all zero" if unfilled else "of no use without z"
            notes.append(f"These of its columns are {why}, and not used: {', '.join(given)}.")
            columns = {name: values for name, values in columns.items() if name not in given}
    position = _group(columns, "xyz" if columns.keys() & {"x", "y"} else "z")
    rates, velocity, time = _group(columns, "pqr"), _group(columns, "uvw"), columns["t"]
    return DiveTable(
        Dive(time, quaternion, time, thrust, rates, velocity, position), in_pulses, notes
    )
