"""Reads a table of numbers, as loggers, spreadsheets, numpy, pandas, R, MATLAB and people save it.

Waypoints and dives are both read here. pandas is imported only when a table is read.
"""

import csv
import io
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.binary_tables import MOST_LINES, SUFFIXES, UNREAD_SUFFIXES, read_sheets
from aismc_control.files.table_headings import UNREAD, Heading, Kind, checked_headings, spelled
from aismc_control.files.table_layout import DELIMITERS, SPACES, Layout, layout_of, split
from aismc_control.files.text import read_text
from aismc_control.files.units import NUMBER, converted, split_quantity, unit_named
from aismc_control.maths.vector import Array

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
_SPARE_COLUMNS = 8  # beyond the header, in which a stray cell is looked for
# A duration as pandas and MATLAB write it. 0:05 is refused, as it could be seconds or minutes.
_CLOCK = re.compile(r"(?:0 days?,? )?(\d{1,2}):(\d\d):(\d\d(?:\.\d+)?)")


class Table(NamedTuple):
    columns: dict[str, Array]  # by name, in the kind's units. A gap in a log is not finite
    bare: dict[str, Array]  # the same, with 0 for each value whose cell or heading has a unit
    unread: list[str]  # the headings of the other columns
    lines: list[int]  # the number of each row's line
    line_word: str  # "line", or "row" in a spreadsheet

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"


class _BadRow(ValueError):
    """Its arguments are the row's index and what is wrong with it."""


def read_table(path: Path, kind: Kind) -> Table:
    if path.suffix.lower() in UNREAD_SUFFIXES:
        raise InputError(f"{path}: this kind of file is not read; save it as CSV or .xlsx")
    if is_sheet := path.suffix.lower() in SUFFIXES:
        sheets = read_sheets(path, kind.most_bytes)
    elif (text := read_text(path, kind.most_bytes)).count("\n") > MOST_LINES:
        raise InputError(f"{path}: more lines than the limit of {MOST_LINES}")
    else:
        sheets = {"": text.split("\n")}
    try:
        layout = layout_of(sheets, "\t" if is_sheet else DELIMITERS, kind)
        headings = _take_units(layout, checked_headings(layout.header, kind), kind)
        if kind.is_log and layout.rows and _is_short(layout, max(layout.rows), headings):
            layout.rows.popitem()  # the logger was stopped in the middle of it
        if len(layout.rows) < 2:
            raise ValueError("needs at least two rows under the header")
        unread = [c for c, h in zip(layout.header, headings, strict=True) if c and h.name == UNREAD]
        table = Table({}, {}, unread, list(layout.rows), "row" if is_sheet else "line")
        _fill(table, layout, headings, kind)
    except _BadRow as error:
        raise InputError(f"{path}: {table.place(error.args[0])}: {error.args[1]}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    return table


def _take_units(layout: Layout, headings: list[Heading], kind: Kind) -> list[Heading]:
    """The line under the header may give the units. If it does, it is taken out of the rows."""
    number, line = next(iter(layout.rows.items()), (0, ""))
    units = {}
    for (name, _), cell in zip(headings, split(line, layout.delimiter), strict=False):
        unit = cell.strip("()[]-– ")
        if name in kind.units and unit and (unit != "1" or kind.units[name]):
            units[name] = spelled(unit, name, kind)
    has_numbers = any(re.match(NUMBER, unit) for unit in units.values())
    if has_numbers or (units and not any(map(unit_named, units.values()))):
        return headings
    layout.rows.pop(number, None)
    return [Heading(name, units.get(name, unit)) for name, unit in headings]


def _is_short(layout: Layout, number: int, headings: list[Heading]) -> bool:
    """Whether that line ends before the last column that is read."""
    count = len(split(layout.rows[number], layout.delimiter))
    return any(name not in ("", UNREAD) for name, _ in headings[count:])


def _fill(table: Table, layout: Layout, headings: list[Heading], kind: Kind) -> None:
    headings = headings + [Heading("")] * _SPARE_COLUMNS
    columns = list(zip(headings, _cells(layout, len(headings)), strict=True))
    read = {heading: cells for heading, cells in columns if heading.name in kind.units}
    for cells in (cells for heading, cells in columns if not heading.name):
        for row in np.flatnonzero(cells != ""):
            if cells[row].strip():
                cure = "; decimal commas need ';' between cells" * (layout.delimiter == ",")
                raise _BadRow(row, f"'{cells[row].strip()[:40]}' has no column name{cure}")
    for row in np.flatnonzero([*read.values()][-1] == ""):
        # A spreadsheet does not store the empty cells at the end of a row.
        if table.line_word == "line" and _is_short(layout, table.lines[row], headings):
            raise _BadRow(row, f"it has fewer cells than the header's {len(layout.header)}")
    for heading, cells in read.items():
        table.columns[heading.name], table.bare[heading.name] = _numbers(heading, cells, kind)
    _check_decimal_marks(list(read.values()))
    _check_time(table.columns["t"], kind)


def _cells(layout: Layout, width: int) -> Any:
    """The text of the cells, column by column. One that its line lacks is empty."""
    import pandas

    lines, delimiter = list(layout.rows.values()), layout.delimiter
    if delimiter == SPACES:
        lines, delimiter = ["\t".join(split(line, SPACES)) for line in lines], "\t"
    # pandas takes the number of columns from its header, so it is given one that is wide enough.
    text = io.StringIO("\n".join([delimiter.join(map(str, range(width))), *lines]))
    as_text = {"dtype": object, "na_filter": False, "skip_blank_lines": False, "index_col": False}
    try:
        cells = pandas.read_csv(
            text, sep=delimiter, usecols=range(width), skipinitialspace=True, **as_text
        )
    except pandas.errors.ParserError:
        cells = ()
    if len(cells) != len(lines):
        row = next((row for row, line in enumerate(lines) if line.count('"') % 2), 0)
        raise _BadRow(row, "a quotation mark is not closed on its line")
    return cells.to_numpy().T


def _numbers(heading: Heading, cells: Any, kind: Kind) -> tuple[Array, Array]:
    """A column's values in the kind's unit, and those that came with no unit."""
    name, wanted = heading.name, kind.units[heading.name]
    try:
        if "_" in "".join(cells):  # Python would read 1_0 as ten
            raise ValueError
        numbers, units = cells.astype(float), [heading.unit] * len(cells)
    except ValueError:
        found = [_quantity(name, row, cell) for row, cell in enumerate(cells)]
        numbers = np.array([number for number, _ in found])
        units = [unit or heading.unit for _, unit in found]
    if not kind.is_log and len(gaps := np.flatnonzero(~np.isfinite(numbers))):
        raise _no_number(name, gaps[0], cells[gaps[0]])
    bare = np.where([not unit for unit in units], numbers, 0.0)
    values, has_bare = numbers.tolist(), np.nan_to_num(bare).any()
    for row, unit in enumerate(units):
        if unit and unit_named(unit) != unit_named(wanted or "1"):
            try:
                values[row] = converted(name, values[row], unit, wanted)
            except ValueError as error:
                raise _BadRow(row, str(error)) from None
            if has_bare:
                cure = f"head it '{name} ({unit})', or give the unit in each"
                raise _BadRow(row, f"{name} has cells in {unit} and cells with no unit; {cure}")
    return np.array(values), bare


def _quantity(name: str, row: int, cell: str) -> tuple[float, str]:
    """The number in a cell, and its unit if it has one."""
    text = cell.strip().replace(",", ".")
    if "_" in text:
        raise _no_number(name, row, cell)
    try:
        return math.nan if text.lower() in _MISSING else float(text), ""
    except ValueError:
        if name == "t" and (clock := _CLOCK.fullmatch(text)):
            return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]), "s"
        if quantity := split_quantity(text):
            return quantity
    raise _no_number(name, row, cell)


def _no_number(name: str, row: int, cell: str) -> _BadRow:
    return _BadRow(row, f"{name} is '{cell.strip()[:40]}', not a finite number")


def _check_decimal_marks(columns: list[Any]) -> None:
    """Where there are both marks, 1.200 could be either a little over one or over a thousand."""
    if all(any(mark in "".join(cells) for cells in columns) for mark in ",."):
        rows = ["".join(cells) for cells in zip(*columns, strict=True)]
        row = max(next(at for at, text in enumerate(rows) if mark in text) for mark in ",.")
        raise _BadRow(row, "numbers have both '.' and ','; leave out thousands separators")


def _check_time(time: Array, kind: Kind) -> None:
    dated = np.flatnonzero(np.isfinite(time))
    if len(dated) == 0:
        raise ValueError("its column of times is empty")
    steps = np.diff(time[dated])
    if len(back := np.flatnonzero(steps < 0 if kind.is_log else steps <= 0)):
        before, row = dated[back[0] : back[0] + 2]
        cure = "; give each recording a file of its own" * kind.is_log
        order = f"{time[row]:.13g} follows {time[before]:.13g}"
        raise _BadRow(row, f"time must go forward, but {order}{cure}")
