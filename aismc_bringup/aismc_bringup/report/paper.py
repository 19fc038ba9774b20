"""A table as LaTeX that fits one column of an IEEE page, or two. It needs booktabs.

Widths are estimated for the Times font. If a table is too wide, these steps are tried in turn:
narrower gaps; the first column's values as headings between the rows; smaller type; and the columns
split into blocks, one under another.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from aismc_bringup.report.escaping import latex_text
from aismc_bringup.report.tables import Cell, Number, Table

_WIDTHS = {1: 252.0, 2: 516.0}  # pt
_MOST_LINES = 50  # of one float, which with its caption and note must fit on a page
_MOST_FLOATS = 6
_LONGEST_CELL = 300  # characters
_UNBROKEN, _TIGHT = 9.5, 6.5  # em; shorter text is never wrapped, in normal and in small type
_PROSE = 12.0  # em, the least for a column of sentences
# The widths of characters in Times, em. Others count as 0.5, or 0.73 if they are capitals.
_EMS = (
    dict.fromkeys("ijlt.,:;|!/' ", 0.28)
    | dict.fromkeys("frI()[]-", 0.34)
    | dict.fromkeys("acez", 0.445)
    | dict.fromkeys("mwMW@%&—…", 0.92)
    | dict.fromkeys("±<>−×=+", 0.78)
)


class _Setting(NamedTuple):
    size: float  # pt of type
    gap: float  # pt on each side of a column
    headings: bool  # whether the first column goes between the rows

    @property
    def tight(self) -> bool:
        return self.size < 8


_SETTINGS = (
    _Setting(8, 6, False),
    _Setting(8, 3, False),
    _Setting(8, 3, True),
    _Setting(7, 2, True),
)
_IN_BLOCKS = _SETTINGS[-1]


class Mean(Number):
    """A mean with the half-width of its confidence interval, in one cell."""

    margin: float | None = None

    def __str__(self) -> str:
        half = Number(self.margin, self.digits)
        return super().__str__() + f" ± {half}" * (self.known and half.known)


class _Column(NamedTuple):
    heading: list[str]  # its name, and its unit if it has one
    cells: list[Cell]
    numeric: bool

    def widths(self, setting: _Setting) -> tuple[float, float]:
        """The least width that the column can have, and the width at which nothing wraps, em."""
        body = max((_ems(str(cell)) for cell in self.cells), default=0.0)
        body -= 0.34 * (setting.tight and any(" ± " in str(cell) for cell in self.cells))
        short = _UNBROKEN if not setting.tight else _TIGHT
        words = (word for line in self.heading for word in re.split(r"(?<=[ .:@])", line))
        head = min(max(map(_ems, words)), short)
        least = body if self.numeric or body <= short else _PROSE if body > 24 else short
        return max(least, head), max(body, *map(_ems, self.heading))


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
    parts, remarks = _parts(table, _WIDTHS[columns])
    note = latex_text(" ".join([table.caption, *remarks]).strip())
    lines = ["% Needs \\usepackage{booktabs}."]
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
    parts, remarks = _parts(table, _WIDTHS[2], bare=True)
    return "\n".join([*(f"% {remark}" for remark in remarks), parts[0], ""])


def _parts(table: Table, width: float, bare: bool = False) -> tuple[list[str], list[str]]:
    """The content of each float, and sentences on what was left out of it."""
    columns, remarks = _columns(merged(table), keep_all=bare)
    count = len(table.rows)
    first = [str(cell) for cell in columns[0].cells]
    groups = [name for name, _ in groupby(first)]
    grouped = len(columns) > 2 and not columns[0].numeric and len(set(first)) == len(groups) < count
    setting, blocks = _layout(columns, width, grouped)
    sized = [(block, _shared(block, width, setting)) for block in blocks]
    headings = grouped and setting.headings
    heights = [
        sum(max(_lines(c.cells[row], w) for c, w in zip(*one, strict=True)) for one in sized)
        + len(blocks) * (headings and first[row : row + 1] != first[row - 1 : row])
        for row in range(count)
    ]
    spans = _spans(heights, _MOST_LINES - 4 * (len(blocks) - 1))[: 1 if bare else _MOST_FLOATS]
    if spans[-1].stop < count:
        remarks.append(f"These are the first {spans[-1].stop} of {count} rows; the CSV has all.")
    size = r"\scriptsize" if setting.tight else r"\footnotesize"
    opening = rf"\begingroup{size}\setlength{{\tabcolsep}}{{{setting.gap:g}pt}}%"
    parts = []
    for span in spans:
        names = first if grouped else None
        texts = (_fitted(_block(*one, span, names, headings)) for one in sized)
        body = "\n\\par\\medskip\n".join(texts)
        body = body.replace(r"\,$\pm$\,", r"$\pm$") if setting.tight else body
        parts.append("\n".join([opening, body, r"\endgroup"]))
    return parts, remarks


def _columns(table: Table, keep_all: bool) -> tuple[list[_Column], list[str]]:
    """The columns, and notes. A text column that is the same in every row becomes a note."""
    columns, remarks = [], []
    for at, (name, numeric) in enumerate(zip(table.header, table.numeric_columns(), strict=True)):
        cells = [
            row[at] if isinstance(row[at], Number) else _cut(str(row[at])) for row in table.rows
        ]
        found = re.fullmatch(r"(.+) (\([^()]+\))", name)
        unit = table.units.get(name)
        heading = [found[1], found[2]] if found else [name, f"({unit})"] if unit else [name]
        if at > 1 and not (numeric or keep_all) and len(cells) > 1 and len(set(cells)) == 1:
            remarks += [f"{name[:1].upper()}{name[1:]}: {cells[0]}."] * bool(cells[0])
        else:
            columns.append(_Column(heading, cells, numeric))
    return columns, remarks


def _layout(
    columns: list[_Column], width: float, grouped: bool
) -> tuple[_Setting, list[list[_Column]]]:
    def fits(some: list[_Column], setting: _Setting) -> bool:
        return _room(some, width, setting) >= sum(column.widths(setting)[0] for column in some)

    for setting in _SETTINGS:
        if fits(shown := columns[grouped and setting.headings :], setting):
            return setting, [shown]
    shown = columns[grouped:]
    keys = shown[: _key_count(shown, columns[:grouped])]
    blocks = [list(keys)]
    for column in shown[len(keys) :]:
        if len(blocks[-1]) > len(keys) and not fits([*blocks[-1], column], _IN_BLOCKS):
            blocks.append(list(keys))
        blocks[-1].append(column)
    return _IN_BLOCKS, blocks


def _key_count(columns: list[_Column], before: list[_Column]) -> int:
    """The fewest leading columns that tell the rows apart, which each block repeats."""
    for count in range(1, min(5, len(columns))):
        rows = list(zip(*(column.cells for column in before + columns[:count]), strict=True))
        if len(set(rows)) == len(rows):
            return count
    return 1


def _room(columns: list[_Column], width: float, setting: _Setting) -> float:
    """The width that is left for the columns' content, em."""
    return (0.99 * width - 2 * setting.gap * (len(columns) - 1)) / setting.size


def _shared(columns: list[_Column], width: float, setting: _Setting) -> list[float]:
    """Each column's width, em. Spare room goes first to the columns that need the least."""
    least, whole = zip(*(column.widths(setting) for column in columns), strict=True)
    widths, spare = list(least), max(_room(columns, width, setting) - sum(least), 0.0)
    for at in sorted(range(len(columns)), key=lambda at: whole[at] - least[at]):
        more = min(whole[at] - least[at], spare)
        widths[at], spare = widths[at] + more, spare - more
    return widths


def _spans(heights: list[int], most: int) -> list[range]:
    spans, start, filled = [], 0, 0
    for row, height in enumerate(heights):
        if filled and filled + height > most:
            spans.append(range(start, row))
            start, filled = row, 0
        filled += height
    return [*spans, range(start, len(heights))]


def _block(
    columns: list[_Column],
    widths: list[float],
    rows: range,
    groups: list[str] | None,
    headings: bool,
) -> list[str]:
    sized = list(zip(columns, widths, strict=True))
    kinds = "".join("r" if column.numeric else "l" for column in columns)
    lines = [rf"\begin{{tabular}}{{@{{}}{kinds}@{{}}}}", r"\toprule"]
    lines.append(" & ".join(_boxed(c.heading[0], w, c.numeric, "b") for c, w in sized) + r" \\")
    if any(column.heading[1:] for column in columns):
        lines.append(" & ".join(latex_text("".join(c.heading[1:])) for c in columns) + r" \\")
    for row in rows:
        cells = [_cell(column.cells[row], width) for column, width in sized]
        if row == rows.start or (groups and groups[row] != groups[row - 1]):
            lines.append(r"\midrule")
            if groups and headings:
                name = _boxed(groups[row], sum(widths), False, "t")
                lines.append(
                    rf"\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}{{\itshape {name}}} \\"
                )
        elif groups and not headings:
            cells[0] = ""
        lines.append(" & ".join(cells) + r" \\")
    return [*lines, r"\bottomrule", r"\end{tabular}"]


def _fitted(lines: list[str]) -> str:
    """Wrap the tabular so that it shrinks if it is still too wide. That needs graphicx."""
    resize = r"\sbox0{\resizebox{\linewidth}{!}{\usebox0}}"
    scaled = rf"\ifdim\wd0>\linewidth\ifdefined\resizebox{resize}\fi\fi"
    return "\n".join([r"\sbox0{%", *lines[:-1], lines[-1] + "}%", scaled + r"\noindent\usebox0"])


def _cell(cell: Cell, width: float) -> str:
    if not isinstance(cell, Number):
        return _boxed(cell, width, False, "t")
    text = str(cell).replace("-", "$-$").replace(" ± ", r"\,$\pm$\,") if cell.known else "--"
    return rf"\textbf{{{text}}}" if cell.strong else text


def _boxed(text: str, width: float, right: bool, anchor: str) -> str:
    """The text as it is if it fits the width, and otherwise wrapped in a box."""
    if _ems(text) <= width + 1e-6:
        return latex_text(text)
    words = [
        r"\allowbreak{}".join(map(latex_text, _pieces(word, width))) for word in text.split(" ")
    ]
    side = r"\raggedleft" if right else r"\raggedright"
    return rf"\parbox[{anchor}]{{{width:.2f}em}}{{{side}\strut {' '.join(words)}\strut}}"


def _pieces(word: str, width: float) -> list[str]:
    """Where a word may be broken: not at all if it fits, else after punctuation, else anywhere."""
    if _ems(word) <= 0.9 * width:
        return [word]
    parts = re.split(r"(?<=[.:@_/,-])", word)
    return [piece for part in parts for piece in ([part] if _ems(part) <= width else part)]


def _lines(cell: Cell, width: float) -> int:
    """How many lines the cell takes, with an allowance for ragged line ends."""
    ems = _ems(str(cell))
    return 1 if ems <= width + 1e-6 else math.ceil(1.2 * ems / width)


def _ems(text: str) -> float:
    thin = 0.22 * text.count(" ± ")  # its spaces are set thin
    signs = 0.44 * len(re.findall(r"(?<!\S)-\d", text))  # a minus is wider than a hyphen
    return (
        sum(_EMS.get(letter, 0.73 if letter.isupper() else 0.5) for letter in text) + signs - thin
    )


def _cut(text: str) -> str:
    return text[:_LONGEST_CELL] + "…" * (len(text) > _LONGEST_CELL)
