"""Waypoints from a table, as spreadsheets, numpy, pandas, R, MATLAB and people save it."""

import csv
import math
import re
from itertools import zip_longest
from pathlib import Path

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.remarks import doubt_radians, remarks_about
from aismc_control.files.text import read_text
from aismc_control.files.units import converted, is_number, split_quantity, unit_named
from aismc_control.tasks.headings import UNITS, Heading, checked_headings
from aismc_control.tasks.layout import Layout, sheet_layout, text_layout
from aismc_control.tasks.sheets import SUFFIXES, read_sheets
from aismc_control.tasks.spec import ANGLES, MOST_WAYPOINTS, check_radians

# A duration as pandas and MATLAB write it. 0:05 is refused, as it could be seconds or minutes.
_CLOCK = re.compile(r"(?:0 days?,? )?(\d{1,2}):(\d\d):(\d\d(?:\.\d+)?)")


def read_waypoints(path: Path | str) -> dict[str, list[float]]:
    """The columns by name, with angles in radians."""
    binary = Path(path).suffix.lower() in SUFFIXES
    content = read_sheets(Path(path)) if binary else read_text(path).split("\n")
    with remarks_about(str(path)):
        try:
            layout = sheet_layout(content) if isinstance(content, dict) else text_layout(content)
            columns = _read_columns(layout, "row" if binary else "line")
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}: {error}") from None
    for angle in ANGLES:
        # Angles that stay within ±180° are taken as wrapped, so 170° to −170° is a turn of 20°.
        if angle in columns and np.abs(columns[angle]).max() <= math.pi + 1e-3:
            columns[angle] = np.unwrap(columns[angle], discont=math.pi + 1e-3).tolist()
    return columns


class _Column:
    def __init__(self, heading: Heading) -> None:
        self.axis, self.unit = heading
        self.values: list[float] = []
        self.bare: list[float] = []  # the values with no unit in their cell or heading
        self._cell_unit = ""  # a unit other than the default, if any cell has named one

    def add(self, cell: str) -> None:
        axis, wanted, text = self.axis, UNITS[self.axis], cell.replace(",", ".")
        number, unit = math.nan, self.unit
        if is_number(text):
            number = float(text)
        elif axis == "t" and (clock := _CLOCK.fullmatch(text)):
            number, unit = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]), "s"
        elif quantity := split_quantity(text):
            number, unit = quantity
            self._cell_unit = self._cell_unit if unit_named(unit) == unit_named(wanted) else unit
        if not math.isfinite(number):
            raise ValueError(f"{axis} is '{cell[:40]}', not a finite number")
        if not unit and number:
            self.bare.append(number)
        if self.bare and self._cell_unit:
            converted(axis, 0.0, self._cell_unit, wanted)
            raise ValueError(
                f"{axis} has cells in {self._cell_unit} and cells with no unit; head it"
                f" '{axis} ({self._cell_unit})', or give the unit in each"
            )
        if not unit and axis in ANGLES:
            check_radians(axis, number)
        self.values.append(converted(axis, number, unit, wanted) if unit else number)


def _read_columns(layout: Layout, line: str) -> dict[str, list[float]]:
    headings, rows = _with_units_row(checked_headings(layout.header), layout.rows)
    if len(rows) > MOST_WAYPOINTS:
        raise ValueError(f"more rows than the limit of {MOST_WAYPOINTS}")
    columns = {heading.axis: _Column(heading) for heading in headings if heading.axis in UNITS}
    times, marks = columns["t"].values, set[str]()
    for number, cells in rows:
        try:
            for axis, cell in zip_longest((h.axis for h in headings), cells, fillvalue=""):
                if axis in columns:
                    columns[axis].add(cell)
                    marks |= set(cell) & {".", ","}
                elif cell and not axis:
                    cure = "; decimal commas need ';' between cells" * (line == "line")
                    raise ValueError(f"'{cell}' has no column name{cure}")
            if len(marks) > 1:
                raise ValueError("numbers have both '.' and ','; leave out thousands separators")
            if len(times) > 1 and times[-1] <= times[-2]:
                raise ValueError(f"time must go forward, but {times[-1]:g} follows {times[-2]:g}")
        except ValueError as error:
            raise ValueError(f"{line} {number}: {error}") from None
    if len(times) < 2:
        raise ValueError("needs at least two rows under the header")
    for angle in ANGLES:
        doubt_radians(angle, columns[angle].bare if angle in columns else ())
    return {axis: column.values for axis, column in columns.items()}


def _with_units_row(
    headings: list[Heading], rows: list[tuple[int, list[str]]]
) -> tuple[list[Heading], list[tuple[int, list[str]]]]:
    """A line under the header may give the units."""
    units = [cell.strip("()[]- ") for cell in rows[0][1]] if rows else []
    if not (units and all(unit_named(u) and not is_number(u) for u in units if u)):
        return headings, rows
    named = zip_longest(headings, units[: len(headings)], fillvalue="")
    return [Heading(heading[0], unit or heading[1]) for heading, unit in named], rows[1:]
