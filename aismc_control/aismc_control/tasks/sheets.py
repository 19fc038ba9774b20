"""A binary file of columns as rows of text: Excel's .xlsx, MATLAB's .mat, numpy's .npz and .npy."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.text import MAX_BYTES
from aismc_control.tasks.spec import MOST_WAYPOINTS

SUFFIXES = (".xlsx", ".xlsm", ".mat", ".npz", ".npy")
UNREAD_SUFFIXES = (".xls", ".ods", ".numbers", ".rds", ".rdata", ".pkl", ".parquet")

_MOST_UNPACKED = 8 * MAX_BYTES
_MOST_ROWS, _MOST_COLUMNS = MOST_WAYPOINTS + 200, 40

Rows = list[list[str]]


def read_sheets(path: Path) -> dict[str, Rows]:
    """Each sheet's rows, by its name. A file of arrays is one sheet, headed by their names."""
    try:
        with path.open("rb") as file:
            content = io.BytesIO(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    suffix = path.suffix.lower()
    try:
        if max(len(content.getvalue()) * 8, _unpacked_size(content)) > _MOST_UNPACKED:
            raise InputError(f"larger than the limit of {MAX_BYTES // 2**20} MB")
        content.seek(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it does not read
            if suffix.startswith(".xls"):
                return dict(_workbook(content))
            return {"": _array_rows(_matlab(content) if suffix == ".mat" else _numpy(content))}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ImportError as error:
        raise InputError(f"{path}: reading it needs: pip install {error.name}") from None
    except Exception as error:  # each of these libraries raises many kinds for a damaged file
        problem = f"cannot be read as {suffix} ({str(error)[:100]}); save it as CSV"
        raise InputError(f"{path}: {problem}") from None


def _unpacked_size(content: io.BytesIO) -> int:
    if not zipfile.is_zipfile(content):
        return 0
    with zipfile.ZipFile(content) as archive:
        return sum(member.file_size for member in archive.infolist())


def _workbook(content: io.BytesIO) -> Iterator[tuple[str, Rows]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = islice(sheet.iter_rows(max_col=_MOST_COLUMNS, values_only=True), _MOST_ROWS)
            yield sheet.title, [list(map(_text, row)) for row in rows]


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds()} s"
    return "" if cell is None else str(cell).strip().replace("\u2212", "-")


def _matlab(content: io.BytesIO) -> dict[str, Any]:
    from scipy.io import loadmat

    found = loadmat(content, simplify_cells=True)
    found = {name: value for name, value in found.items() if not name.startswith("__")}
    only = next(iter(found.values())) if len(found) == 1 else None
    return only if isinstance(only, dict) else found  # a struct of columns


def _numpy(content: io.BytesIO) -> dict[str, Any]:
    found = np.load(content, allow_pickle=False)
    if not isinstance(found, np.ndarray):
        return dict(found)
    return {name: found[name] for name in found.dtype.names} if found.dtype.names else {"": found}


def _array_rows(arrays: dict[str, Any]) -> Rows:
    columns = {name: np.squeeze(values) for name, values in arrays.items()}
    if any(values.dtype.kind not in "fiu" for values in columns.values()):
        raise InputError("it holds more than numbers; save a table with writetable, as CSV")
    if len(columns) == 1 and (only := next(iter(columns.values()))).ndim == 2:
        return [list(map(str, row)) for row in only[:_MOST_ROWS, :_MOST_COLUMNS].tolist()]
    if [len(shape) for shape in {values.shape for values in columns.values()}] != [1]:
        raise InputError(f"{', '.join(columns)} must be vectors of one length, such as t and pitch")
    rows = zip(*(values[:_MOST_ROWS].tolist() for values in columns.values()), strict=True)
    return [list(columns), *(list(map(str, row)) for row in rows)]
