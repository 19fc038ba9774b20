"""A table that can be shown on the page, or exported as CSV or LaTeX."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from aismc_bringup.report.escaping import csv_text, latex_text


class Number(NamedTuple):
    """Shown rounded, and exported to CSV in full."""

    value: float | None
    digits: int = 4
    strong: bool = False  # shown in bold, as the best of its column

    @property
    def known(self) -> bool:
        return self.value is not None and math.isfinite(self.value)

    def __str__(self) -> str:
        return f"{self.value:z.{self.digits}f}" if self.known else "–"


Cell: TypeAlias = str | Number


@dataclass(frozen=True)
class Table:
    name: str  # the name of its files when it is exported
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    title: str = ""  # the heading in a paper, where `caption` becomes a note below
    # By heading, for headings that state no unit.
    units: Mapping[str, str] = field(default_factory=dict)

    def numeric_columns(self) -> list[bool]:
        columns = range(len(self.header))
        return [any(isinstance(row[at], Number) for row in self.rows) for at in columns]

    def csv(self) -> str:
        text = io.StringIO()
        lines = ([_csv_cell(cell) for cell in row] for row in (self.header, *self.rows))
        csv.writer(text, lineterminator="\n").writerows(lines)
        return text.getvalue()

    def latex(self) -> str:
        """A tabular for \\input; it needs the booktabs package."""
        columns = "".join("r" if numeric else "l" for numeric in self.numeric_columns())
        header, *rows = (
            " & ".join(map(_latex_cell, row)) + r" \\" for row in (self.header, *self.rows)
        )
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return csv_text(cell)
    return str(cell.value) if cell.known else ""


def _latex_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return latex_text(cell)
    if not cell.known:
        return "--"
    text = str(cell).replace("-", "$-$")
    return rf"\textbf{{{text}}}" if cell.strong else text
