"""Finds the header of a table of waypoints, and splits the lines under it into cells."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from aismc_control.files.remarks import remark
from aismc_control.files.units import NUMBER, is_number, unit_named
from aismc_control.tasks.headings import UNITS, heading_of

_SEARCHED = 100  # lines at the top in which the header is looked for
_SPACES = " "
_DELIMITERS = (*",;\t|", _SPACES)
# A line that starts with # or % is a comment, unless it is a spreadsheet error such as #REF!.
_COMMENT = re.compile(r"\s*(#(?![A-Z][A-Z/0]+[!?,;\t|])|%)")
_WORD = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|\S+')
_STARTS_WITH_NUMBER = re.compile(rf'[\s",;|]*{NUMBER}')


class Layout(NamedTuple):
    header: list[str]
    rows: list[tuple[int, list[str]]]  # each with its line's number


def text_layout(lines: list[str]) -> Layout:
    found = _find_header(lines, _ways_to_split)
    first, header, delimiter = found or (-1, list(UNITS), ",")
    body = [
        (number, line)
        for number, line in enumerate(lines[first + 1 :], first + 2)
        if line.strip(' \t,;|"') and not _COMMENT.match(line)
    ]
    if body and len(_split(body[0][1], delimiter)) == 1:
        # numpy's savetxt separates by spaces, whatever is in the header that it was given.
        fitting = (d for d in _DELIMITERS if len(_split(body[0][1], d)) == len(header))
        delimiter = next(fitting, delimiter)
    rows = [(number, _split(line, delimiter)) for number, line in body]
    if rows and re.match(r'"\d+"\s*[^"]+$', body[0][1]) and len(rows[0][1]) == len(header) + 1:
        header = ["", *header]  # R's write.table has no heading over its row names
    return Layout(header, rows) if found else _headless(rows)


def sheet_layout(sheets: dict[str, list[list[str]]]) -> Layout:
    """The layout of the first sheet that has a header."""
    tables = {}
    for name, cells in sheets.items():
        found = _find_header(cells, lambda row: iter([(row, "")]))
        first, header, _ = found or (-1, [], "")
        rows = [
            (number, row)
            for number, row in enumerate(cells[first + 1 :], first + 2)
            if any(row) and not _COMMENT.match(row[0] + ",")
        ]
        tables[name] = Layout(header, rows)
    headed = [name for name, table in tables.items() if table.header]
    if len(headed) > 1:
        remark(f"only its sheet '{headed[0]}' is flown, and not '{headed[1]}'")
    return (
        tables[headed[0]] if headed else _headless(next(iter(tables.values()), Layout([], []))[1])
    )


def _headless(rows: list[tuple[int, list[str]]]) -> Layout:
    """A table with no header is accepted only with all seven columns, as their order is known."""
    first = list(filter(None, rows[0][1])) if rows else []
    if len(first) != len(UNITS) or not all(map(is_number, first)):
        raise ValueError(f"no header with a column 't'; expected a line like {','.join(UNITS)}")
    remark(f"it has no header, so its columns are taken as {','.join(UNITS)}, in s, m and rad")
    return Layout(list(UNITS), rows)


def _find_header(
    lines: list, ways: Callable[..., Iterator[tuple[list[str], str]]]
) -> tuple[int, list[str], str] | None:
    """The header's line number, its cells and its delimiter.

    The header is the last line above the numbers in which every cell is a known heading, so titles
    may stand above it. If there is none, the nearest match is returned, so that the error can name
    the heading that is wrong.
    """
    best, best_rank = None, (False, 0)
    for number, line in enumerate(lines[:_SEARCHED]):
        text = line if isinstance(line, str) else ",".join(line)
        if best_rank[0] and _STARTS_WITH_NUMBER.match(text):
            break
        for cells, delimiter in ways(line):
            headings = [heading_of(cell) for cell in cells]
            axes = [heading.axis for heading in headings if heading and heading.axis]
            rank = (all(headings) and len(axes) > 1, len(axes))
            if "t" in axes and len(cells) > 1 and (rank[0] or rank >= best_rank):
                best, best_rank = (number, cells, delimiter), rank
                break
    return best


def _ways_to_split(line: str) -> Iterator[tuple[list[str], str]]:
    line = re.sub(r"^\s*[#%]+\s*(?=[^\s,;|])", "", line[:2000])
    for delimiter in _DELIMITERS:
        yield _split(line, delimiter), delimiter


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != _SPACES:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
    cells: list[str] = []
    for word in _WORD.findall(line):
        if cells and is_number(cells[-1]) and not is_number(word) and unit_named(word):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return cells
