"""Reads a dive from a table, and refuses one whose numbers would mislead."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from aismc_bringup.dives.telemetry import Log
from aismc_control.errors import InputError
from aismc_control.files.remarks import remarks_about
from aismc_control.files.table import Table, read_table
from aismc_control.files.table_headings import Kind
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_sim.identification.dives import Dive

_QUATERNION, _EULER = ("qw", "qx", "qy", "qz"), ("roll", "pitch", "yaw")
_FORCES, _PULSES = ([f"{kind}{n + 1}" for n in range(THRUSTER_COUNT)] for kind in ("f", "pwm"))
_UNITS = {
    name: unit
    for unit, names in {
        "s": "t",
        "m": "xyz",
        "m/s": "uvw",
        "rad/s": "pqr",
        "rad": _EULER,
        "": _QUATERNION,
        "N": _FORCES,
        "µs": _PULSES,
    }.items()
    for name in names
}
_USUAL = (*"txyz", *_QUATERNION, *"uvwpqr", *_FORCES)
_DIVES = Kind(_UNITS, _USUAL, is_log=True, most_bytes=200 * 2**20)
_PULSE_RANGE = (800.0, 2200.0)  # µs; a speed controller ignores anything else
_STRONGEST = 150.0  # N


def read_dive_table(path: Path) -> Log:
    with remarks_about(str(path)):
        table = read_table(path, _DIVES)
        try:
            return _dive_of(*_usable(table))
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None


def _usable(table: Table) -> tuple[dict[str, Array], list[str]]:
    """The columns that have values, with one row for each time, and notes on what was left out."""
    for name in (name for name in _EULER if name in table.bare):
        _check_radians(name, table.bare[name])
    columns = {name: values for name, values in table.columns.items() if np.isfinite(values).any()}
    time, notes = columns["t"], []
    if partial := np.count_nonzero(~np.isfinite(list(columns.values())).all(axis=0)):
        notes.append(f"{partial} of its rows lack a value, and are left out.")
    dated = np.flatnonzero(np.isfinite(time))
    rows = dated[np.diff(time[dated], append=np.inf) > 0]  # if a time repeats, keep the later row
    if len(rows) < 0.9 * len(dated):
        raise ValueError("many of its rows have the same time; save the times with more digits")
    if table.unread:
        notes.append(f"These of its columns are not used: {', '.join(table.unread)[:200]}.")
    return {name: values[rows] for name, values in columns.items()}, notes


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


def _dive_of(columns: dict[str, Array], notes: list[str]) -> Log:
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
    dive = Dive(time, quaternion, time, thrust, rates, velocity, position)
    return Log(dive, in_pulses, notes, start=float(time[0]))
