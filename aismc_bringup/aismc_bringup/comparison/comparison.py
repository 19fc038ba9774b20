"""The result of `compare`, with its tables and plots."""

import html
import os
from pathlib import Path
from typing import Any

from aismc_bringup.comparison import study_folder, tables
from aismc_bringup.comparison.flights import Flown
from aismc_bringup.report import paper
from aismc_bringup.report.tables import Number, Table
from aismc_bringup.run.folder import new_folder
from aismc_control.errors import InputError, unknown_name


class Comparison:
    """`runs` has each flight's summary, as in results.json.

    `folder` is None if none was written.
    """

    def __init__(self, flown: Flown, runs: list[dict[str, Any]]) -> None:
        self._flown = flown
        self.runs, self.folder, self.warnings = runs, flown.folder, flown.plan.warnings

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each flight, and columns such as `rmse.total`."""
        import pandas

        frame = pandas.json_normalize(self.runs)
        return frame.rename(columns=lambda name: name.removeprefix("sweep."))

    def table(self, name: str = "") -> Any:
        """One of the page's tables as a DataFrame; by default the means with their intervals."""
        import pandas

        table = self._table(name)
        rows = [[c.value if isinstance(c, Number) else c for c in row] for row in table.rows]
        return pandas.DataFrame(rows, columns=list(table.header))

    def latex(self, name: str = "", columns: int = 1) -> str:
        """That table with its caption, for one column of an IEEE page or for two."""
        if columns not in (1, 2):
            raise InputError(f"columns is 1 or 2; got {columns!r}")
        return paper.floats(self._table(name), columns)

    def plot(self, task: str = "") -> Any:
        """A pyplot figure of each seed's score, or for a sweep, of the score on `task`."""
        from aismc_bringup.comparison.figures import seeds
        from aismc_bringup.comparison.sweep_figures import sweep_figure
        from aismc_control.plot_style import styled

        tally = self._flown.tally
        if task and task not in tally.tasks:
            raise unknown_name("task", task, tally.tasks)
        with styled(for_pyplot=True):
            if tally.study.sweep:
                return sweep_figure(tally, task or next(iter(tally.tasks)))
            return seeds(tally)

    def export(self, folder: str | os.PathLike[str] = "") -> Path:
        """Write the page, figures, tables and runs to a new folder, by default under runs/.

        Returns the page's path.
        """
        from aismc_bringup.comparison.page import write_report  # loads matplotlib

        made = new_folder(os.fspath(folder), "compare")
        files = study_folder.begin(made, self._flown.plan)
        for summary in self.runs:
            files.add(summary)
        return write_report(made, self._flown)

    def __repr__(self) -> str:
        table = tables.brief_table(self._flown.tally)
        rows = [list(map(str, row)) for row in (table.header, *table.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        return "\n".join([*lines, table.caption])

    def _repr_html_(self) -> str:
        table = tables.brief_table(self._flown.tally)
        rows = (
            "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in row) + "</tr>"
            for tag, row in [("th", table.header), *(("td", row) for row in table.rows)]
        )
        return f"<table>{''.join(rows)}</table><p>{html.escape(table.caption)}</p>"

    def _table(self, name: str) -> Table:
        found = tables.tables_of(self._flown.tally)
        by_name = {table.name: table for table in found}
        if name and name not in by_name:
            raise unknown_name("table", name, by_name)
        return by_name[name] if name else next(table for table in found if table.rows)
