"""Waypoints from a table."""

import math
from pathlib import Path

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.headings import Kind
from aismc_control.files.remarks import doubt_radians, remarks_about
from aismc_control.files.table import read_table
from aismc_control.files.text import MAX_BYTES
from aismc_control.tasks.spec import ANGLES, MOST_WAYPOINTS, check_radians

_UNITS = {"t": "s"} | dict.fromkeys("xyz", "m") | dict.fromkeys(ANGLES, "rad")
_WAYPOINTS = Kind(_UNITS, tuple(_UNITS), is_log=False, most_bytes=MAX_BYTES)
_HALF_TURN = math.pi + 1e-3  # rad, with room for a π that was rounded up


def read_waypoints(path: Path | str) -> dict[str, list[float]]:
    """The columns by name, with angles in radians."""
    with remarks_about(str(path)):
        table = read_table(Path(path), _WAYPOINTS)
        if len(table.lines) > MOST_WAYPOINTS:
            raise InputError(f"{path}: more rows than the limit of {MOST_WAYPOINTS}")
        for angle in (angle for angle in ANGLES if angle in table.columns):
            bare, values = table.bare[angle], table.columns[angle]
            peak = int(np.abs(bare).argmax())
            try:
                check_radians(angle, bare[peak])
            except ValueError as error:
                cure = f"or {angle}_rad if radians are meant"
                raise InputError(f"{path}: {table.place(peak)}: {error}, {cure}") from None
            doubt_radians(angle, bare.tolist())
            # Angles within ±180° are taken as wrapped, so 170° to −170° is a turn of 20°.
            if np.abs(values).max() <= _HALF_TURN:
                table.columns[angle] = np.unwrap(values, discont=_HALF_TURN)
    return {name: values.tolist() for name, values in table.columns.items()}
