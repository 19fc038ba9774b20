"""Finds a table's header, its delimiter, and the lines that hold its rows."""

import csv
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aismc_control.files.remarks import remark
from aismc_control.files.table_headings import Kind, heading_of
from aismc_control.files.units import NUMBER, is_number, unit_named

SPACES = " "
DELIMITERS = (*",;\t|", SPACES)

_SEARCHED = 100  # lines at the top in which the header is looked for
_LONGEST_HEADER = 4000  # characters
# A line that starts with # or % is a comment, unless it is a spreadsheet error such as #REF!.
_COMMENT = re.compile(r"\s*(#(?![A-Z][A-Z/0]+([!?,;\t|]|$))|%)")
_WORD = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|\S+')
_STARTS_WITH_NUMBER = re.compile(rf'[\s",;|]*{NUMBER}')


class Layout(NamedTuple):
    header: list[str]
    delimiter: str
    rows: dict[int, str]  # by line number


class _Header(NamedTuple):
    at: int  # the index of its line
    cells: list[str]
    delimiter: str


def layout_of(sheets: Mapping[str, list[str]], delimiters: Sequence[str], kind: Kind) -> Layout:
    """The layout of the first sheet that has a header. A text file is one sheet of lines."""
    headers = {name: _find_header(lines, delimiters, kind) for name, lines in sheets.items()}
    headed = [name for name, found in headers.items() if found]
    if len(headed) > 1:
        remark(f"only its sheet '{headed[0]}' is read, and not '{headed[1]}'")
    name = next(iter(headed or sheets), "")
    lines, found = sheets.get(name, []), headers.get(name)
    first, header, delimiter = found or (-1, list(kind.usual), delimiters[0])
    repeat = lines[first] if found else None  # as where two files were joined
    rows = {
        number: line
        for number, line in enumerate(lines[first + 1 :], first + 2)
        if line.strip(' \t,;|"') and line != repeat and not _COMMENT.match(line)
    }
    top = next(iter(rows.values()), "")
    if len(split(top, delimiter)) == 1 or not found:
        # numpy's savetxt separates by spaces, whatever is in the header that it was given.
        fitting = (d for d in delimiters if len(list(filter(None, split(top, d)))) == len(header))
        delimiter = next(fitting, delimiter)
    cells = split(top, delimiter)
    if not found:
        header = _assumed_header(cells, kind)
    elif re.match(r'"\d+"\s*[^"]+$', top) and len(cells) == len(header) + 1:
        header = ["", *header]  # R's write.table has no heading over its row names
    return Layout(header, delimiter, rows)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line. Between spaces, a unit belongs to the number before it."""
    if delimiter != SPACES:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
    cells: list[str] = []
    for word in _WORD.findall(line):
        if cells and not word[-1].isdigit() and is_number(cells[-1]) and unit_named(word):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return cells


def _assumed_header(cells: list[str], kind: Kind) -> list[str]:
    """A table with no header is accepted only with all the usual columns, whose order is known."""
    given, usual = list(filter(None, cells)), ",".join(kind.usual)
    if len(given) != len(kind.usual) or not all(is_number(c.replace(",", ".")) for c in given):
        raise ValueError(f"no header with a column 't'; expected a line like {usual}")
    remark(f"it has no header, so its columns are taken as {usual}, in SI units and rad")
    return list(kind.usual)


def _find_header(lines: list[str], delimiters: Sequence[str], kind: Kind) -> _Header | None:
    """The last line above the numbers that is plainly a header, so titles may stand above it.

    If there is none, the nearest match is returned, so that the error can name the heading that is
    wrong.
    """
    best, best_rank = None, (False, 0)
    for at, line in enumerate(lines[:_SEARCHED]):
        if best_rank[0] and _STARTS_WITH_NUMBER.match(line):
            break
        text = re.sub(r"^\s*[#%]+\s*(?=[^\s,;|])", "", line[:_LONGEST_HEADER])
        for delimiter in delimiters:
            headings = [heading_of(cell, kind) for cell in split(text, delimiter)]
            names = [heading.name for heading in headings if heading and heading.name]
            known = set(names) & kind.units.keys()
            is_plain = len(known) > 2 if kind.is_log else all(headings) and len(names) > 1
            # Of two plain headers, one that is no comment is the better.
            rank = (is_plain, not _COMMENT.match(line) if is_plain else len(names))
            if "t" in names and len(headings) > 1 and rank >= best_rank:
                best, best_rank = _Header(at, split(text, delimiter), delimiter), rank
                break
    return best
