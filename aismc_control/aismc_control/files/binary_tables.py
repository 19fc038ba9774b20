"""A binary table as lines of text: Excel's .xlsx, MATLAB's .mat, numpy's .npz and .npy."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.text import read_bytes

SUFFIXES = (".xlsx", ".xlsm", ".mat", ".npz", ".npy")
UNREAD_SUFFIXES = (".xls", ".ods", ".numbers", ".rds", ".rdata", ".pkl", ".parquet")
MOST_LINES = 5_000_000  # of a file, with the empty ones

_MOST_COLUMNS = 1000
_MOST_PACKING = 8  # an archive may unpack to this many times the limit of a file's size


def read_sheets(path: Path, most_bytes: int) -> dict[str, list[str]]:
    """Each sheet by its name, as lines with tabs between the cells.

    A file of arrays is one sheet, headed by their names.
    """
    content, suffix = io.BytesIO(read_bytes(path, most_bytes)), path.suffix.lower()
    try:
        if _unpacked_size(content) > (most := _MOST_PACKING * most_bytes):
            raise InputError(f"unpacked, it is larger than the limit of {most // 2**20} MB")
        content.seek(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it does not read
            if suffix.startswith(".xls"):
                return dict(_workbook(content))
            arrays = _matlab(content) if suffix == ".mat" else _numpy(content)
            return {"": _lines(_array_rows(arrays), MOST_LINES)}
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


def _workbook(content: io.BytesIO) -> Iterator[tuple[str, list[str]]]:
    import openpyxl

    room = MOST_LINES
    for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs state them wrongly
            lines = _lines(sheet.iter_rows(values_only=True), room)
            room -= len(lines)
            yield sheet.title, lines


def _lines(rows: Iterable[Any], most: int) -> list[str]:
    rows = islice(rows, most + 1)
    lines = ["\t".join(map(_text, row[:_MOST_COLUMNS])) if row else "" for row in rows]
    if len(lines) > most:
        raise InputError(f"more rows than the limit of {MOST_LINES}")
    return lines


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds()} s"
    text = "" if cell is None else str(cell).replace("\u2212", "-").replace('"', "'")
    return " ".join(text.split())  # so that it stays one cell of one line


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


def _array_rows(arrays: dict[str, Any]) -> Iterable[Any]:
    columns = {name: np.squeeze(values) for name, values in arrays.items()}
    if any(values.dtype.kind not in "fiu" for values in columns.values()):
        raise InputError("it holds more than numbers; save a table with writetable, as CSV")
    if len(columns) == 1 and (only := next(iter(columns.values()))).ndim == 2:
        return (row.tolist() for row in only)
    if [len(shape) for shape in {values.shape for values in columns.values()}] != [1]:
        raise InputError(f"{', '.join(columns)} must be vectors of one length, such as t and pitch")
    return chain(
        [list(columns)], zip(*(values.tolist() for values in columns.values()), strict=True)
    )
