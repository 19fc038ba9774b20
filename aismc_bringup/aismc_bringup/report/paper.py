"""A table as LaTeX that fits one column of an IEEE page, or two. It needs booktabs and graphicx.

LaTeX measures the table, and scales it down if it is too wide. To keep the type legible, a table
with too many characters in a row is first made narrower: its first column becomes headings between
the rows, and then its columns are split into blocks, one under another.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from aismc_bringup.report.escaping import latex_text
from aismc_bringup.report.tables import Cell, Number, Table
from aismc_bringup.text import one_line, shortened

# By the number of columns: the characters in a row that fit at full size, and at about 0.8 of it.
_FITTING, _MOST_CHARACTERS = {1: 68, 2: 140}, {1: 86, 2: 170}
_GAP = 1.5  # characters between two columns
_NAME, _SENTENCE = 18, 36  # characters in a line of a cell, for each column of the page
_HEADING = 9  # characters that a heading may have in a line, however narrow its column
_MOST_LINES = 50  # of one float, which with its caption and note must fit on a page
_MOST_FLOATS = 6
_LONGEST_CELL = 300  # characters
# Without graphicx a table is still set, but is not scaled.
_OPENING = r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}\providecommand{\resizebox}[3]{#3}%"
_FITTED = r"\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


class Mean(Number):
    """A mean with the half-width of its confidence interval, in one cell."""

    margin: float | None = None

    def __str__(self) -> str:
        half = Number(self.margin, self.digits)
        return super().__str__() + f" ± {half}" * (self.known and half.known)


class _Column(NamedTuple):
    name: str
    unit: str
    cells: list[Cell]
    numeric: bool
    width: int  # characters, at which its text is wrapped


def merged(table: Table) -> Table:
    """Merge each column `X` with the column `X ±` that follows it."""
    header = list(table.header)
    halves = {at for at in range(1, len(header)) if header[at] == f"{header[at - 1]} ±"}

    def cell(row: Sequence[Cell], at: int) -> Cell:
        if not (at + 1 in halves and isinstance(value := row[at], Number)):
            return row[at]
        mean, half = Mean(*value), row[at + 1]
        mean.margin = half.value if isinstance(half, Number) else None
        return mean

    kept = [at for at in range(len(header)) if at not in halves]
    rows = [[cell(row, at) for at in kept] for row in table.rows]
    return replace(table, header=[header[at] for at in kept], rows=rows)


def floats(table: Table, columns: int) -> str:
    """The table as LaTeX floats, with caption, label and note. A long one takes several."""
    kind, name = "table" if columns == 1 else "table*", f"tab:{table.name}-{columns}col"
    title = latex_text(table.title or table.name.replace("-", " ").capitalize())
    parts, remarks = _parts(table, columns)
    note = latex_text(" ".join([table.caption, *remarks]).strip())
    lines = ["% Needs \\usepackage{booktabs,graphicx}."]
    for number, part in enumerate(parts):
        caption = rf"\caption{{{title} (continued)}}" if number else rf"\caption{{{title}}}"
        lines += [rf"\begin{{{kind}}}[!tp]", caption + rf"\label{{{name}}}" * (not number)]
        lines += [r"\centering", part]
        if note and number == len(parts) - 1:
            lines.append(rf"\par\smallskip{{\scriptsize\raggedright {note}\par}}")
        lines.append(rf"\end{{{kind}}}")
    return "\n".join([*lines, ""])


def tabular(table: Table) -> str:
    """A bare tabular, two columns wide, for the user's own float. It is cut to one page."""
    parts, remarks = _parts(table, 2, bare=True)
    return "\n".join([*(f"% {remark}" for remark in remarks), parts[0], ""])


def _parts(table: Table, across: int, bare: bool = False) -> tuple[list[str], list[str]]:
    """The content of each float, and sentences on what was left out of it."""
    columns, remarks = _columns(merged(table), across, keep_all=bare)
    count = len(table.rows)
    first = [str(cell) for cell in columns[0].cells]
    groups = [name for name, _ in groupby(first)]
    grouped = len(columns) > 2 and not columns[0].numeric and len(set(first)) == len(groups) < count
    headings = grouped and _width(columns) > _FITTING[across]
    blocks = _blocks(columns[headings:], columns[:headings], _MOST_CHARACTERS[across])
    heights = [
        sum(max(len(_lines(c.cells[row], c.width)) for c in block) for block in blocks)
        + len(blocks) * (headings and first[row : row + 1] != first[row - 1 : row])
        for row in range(count)
    ]
    spans = _spans(heights, _MOST_LINES - 4 * (len(blocks) - 1))[: 1 if bare else _MOST_FLOATS]
    if spans[-1].stop < count:
        remarks.append(f"These are the first {spans[-1].stop} of {count} rows; the CSV has all.")
    parts = []
    for span in spans:
        texts = (_tabular(block, span, first if grouped else None, headings) for block in blocks)
        parts.append("\n".join([_OPENING, "\n\\par\\medskip\n".join(texts), r"\endgroup"]))
    return parts, remarks


def _columns(table: Table, across: int, keep_all: bool) -> tuple[list[_Column], list[str]]:
    """The columns, and notes. A text column that is the same in every row becomes a note."""
    columns, remarks = [], []
    for at, (name, numeric) in enumerate(zip(table.header, table.numeric_columns(), strict=True)):
        cells = [
            row[at] if isinstance(row[at], Number) else shortened(str(row[at]), _LONGEST_CELL)
            for row in table.rows
        ]
        found = re.fullmatch(r"(.+) (\([^()]+\))", name)
        unit = found[2] if found else f"({table.units[name]})" if table.units.get(name) else ""
        if at > 1 and not (numeric or keep_all) and len(cells) > 1 and len(set(cells)) == 1:
            remarks += [f"{name[:1].upper()}{name[1:]}: {cells[0]}."] * bool(cells[0])
        else:
            longest = max((len(_plain(cell)) for cell in cells), default=0)
            most = across * (_SENTENCE if longest > _SENTENCE else _NAME)
            body = longest if numeric else min(longest, most)
            name = found[1] if found else name
            word = min(max(map(len, name.split()), default=1), _NAME)
            width = max(body, len(unit), word, min(len(name), _HEADING))
            columns.append(_Column(name, unit, cells, numeric, width))
    return columns, remarks


def _width(columns: list[_Column]) -> float:
    return sum(column.width + _GAP for column in columns) - _GAP


def _blocks(columns: list[_Column], before: list[_Column], most: int) -> list[list[_Column]]:
    """The columns, in blocks of at most `most` characters."""
    keys = columns[: _key_count(columns, before)]
    blocks = [list(keys)]
    for column in columns[len(keys) :]:
        if len(blocks[-1]) > len(keys) and _width([*blocks[-1], column]) > most:
            blocks.append(list(keys))
        blocks[-1].append(column)
    return blocks


def _key_count(columns: list[_Column], before: list[_Column]) -> int:
    """The fewest leading columns that tell the rows apart, which each block repeats."""
    for count in range(1, min(5, len(columns))):
        rows = list(zip(*(column.cells for column in before + columns[:count]), strict=True))
        if len(set(rows)) == len(rows):
            return count
    return 1


def _spans(heights: list[int], most: int) -> list[range]:
    spans, start, filled = [], 0, 0
    for row, height in enumerate(heights):
        if filled and filled + height > most:
            spans.append(range(start, row))
            start, filled = row, 0
        filled += height
    return [*spans, range(start, len(heights))]


def _tabular(columns: list[_Column], rows: range, groups: list[str] | None, headings: bool) -> str:
    kinds = ["r" if column.numeric else "l" for column in columns]
    lines = [_FITTED, rf"\begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}", r"\toprule"]
    names = (_wrapped(c.name, c.width, kind, "b") for c, kind in zip(columns, kinds, strict=True))
    lines.append(" & ".join(names) + r" \\")
    if any(column.unit for column in columns):
        lines.append(" & ".join(latex_text(column.unit) for column in columns) + r" \\")
    for row in rows:
        cells = [_cell(column.cells[row], column.width) for column in columns]
        if row == rows.start or (groups and groups[row] != groups[row - 1]):
            lines.append(r"\midrule")
            if groups and headings:
                name = _wrapped(groups[row], int(_width(columns)))
                lines.append(
                    rf"\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}{{\itshape {name}}} \\"
                )
        elif groups and not headings:
            cells[0] = ""
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}"])


def _cell(cell: Cell, width: int) -> str:
    if not isinstance(cell, Number):
        return _wrapped(cell, width)
    text = _plain(cell).replace("-", "$-$").replace("±", r"$\pm$") if cell.known else "--"
    return rf"\textbf{{{text}}}" if cell.strong else text


def _wrapped(text: str, width: int, side: str = "l", anchor: str = "t") -> str:
    if len(lines := _lines(text, width)) == 1:
        return latex_text(text)
    body = r" \\ ".join(map(latex_text, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"


def _lines(cell: Cell, width: int) -> list[str]:
    """Broken after a space or a name's punctuation, if there is any."""
    lines = re.findall(rf"\S.{{0,{width - 1}}}(?:$|(?= )|(?<=[:@_/]))|\S{{{width}}}", _plain(cell))
    return lines or [""]


def _plain(cell: Cell) -> str:
    return str(cell).replace(" ± ", "±") if isinstance(cell, Number) else one_line(cell)
