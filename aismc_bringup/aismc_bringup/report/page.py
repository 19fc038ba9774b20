"""One offline HTML page from tables and figures, and the same as files for a paper.

    page = Page("Comparison", "five seeds on the standard tank")
    page.section("Tracking")
    page.table(Table("scores", ["law", "RMSE"], [["pid", Number(0.02)]]))
    page.figure("pitch", draw_pitch, "Pitch against its reference.")
    page.save(folder)

All text is escaped on its way in; only labels inside figures need `escaping.plot_text`.
"""

import io
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from aismc_bringup.report.paper import floats, tabular
from aismc_bringup.report.tables import Number, Table
from aismc_bringup.run.file_names import REPORT
from aismc_bringup.viewing.settings import WEB
from aismc_control.files.spec import FORMAT
from aismc_control.files.text import write_text, writing_to
from aismc_control.maths.jit import garbage_collector_paused
from aismc_control.plot_style import styled


@dataclass
class _Section:
    title: str
    blocks: list[tuple[str, dict[str, Any]]] = field(default_factory=list)  # kind, values


class Page:
    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title, self._subtitle = title, subtitle
        self._sections = [_Section("")]
        self._figures: dict[str, tuple[Figure, Callable[[], Figure | None]]] = {}
        self._tables: list[Table] = []

    def section(self, title: str) -> None:
        """Start a section. One that stays empty is left out."""
        self._sections.append(_Section(title))

    def text(self, text: str) -> None:
        self.block("text", text=text)

    def notice(self, text: str) -> None:
        """A highlighted warning."""
        self.block("notice", text=text)

    def listing(self, title: str, text: str) -> None:
        """Preformatted text, folded away under its title."""
        self.block("listing", title=title, text=text)

    def table(self, table: Table, shown_rows: int | None = None) -> None:
        """Rows past `shown_rows` are exported but not put on the page."""
        self._tables.append(table)
        self.block("table", table=table, rows=table.rows[:shown_rows])

    def figure(self, name: str, draw: Callable[[], Figure | None], caption: str = "") -> None:
        """`draw` is called at once, in the shared style. It returns None if it has no data.

        `export` calls it again, to draw it one column wide.
        """
        with styled(), garbage_collector_paused():
            if (figure := draw()) is None:
                return
            svg = _svg(figure)
        self._figures[name] = figure, draw
        self.block("figure", name=name, svg=svg, caption=caption)

    def block(self, kind: str, **values: Any) -> None:
        """One of the macros in templates/blocks.html, filled in."""
        self._sections[-1].blocks.append((kind, values))

    def write(self, path: Path) -> None:
        html = (
            _templates()
            .get_template("page.html")
            .render(
                title=self._title,
                subtitle=self._subtitle,
                sections=[section for section in self._sections if section.blocks],
                format=FORMAT,
            )
        )
        write_text(path, html.encode(errors="replace").decode())

    def save(self, folder: Path) -> Path:
        """Write the page into the folder, with its exports beside it. Returns the page's path."""
        self.write(folder / REPORT)
        self.export(folder)
        return folder / REPORT

    def export(self, folder: Path) -> None:
        """figures/NAME.pdf, tables/NAME.csv and .tex, and paper/NAME-1col and -2col of both."""
        with writing_to(folder):
            for part in ("figures", "tables", "paper"):
                (folder / part).mkdir(parents=True, exist_ok=True)
            with styled():
                for name, (figure, _) in self._figures.items():
                    _save_pdf(figure, wide := folder / "figures" / f"{name}.pdf")
                    shutil.copyfile(wide, folder / "paper" / f"{name}-2col.pdf")
            with styled(columns=1):
                for name, (_, draw) in self._figures.items():
                    if narrow := draw():
                        _save_pdf(narrow, folder / "paper" / f"{name}-1col.pdf")
        for table in self._tables:
            write_text(folder / "tables" / f"{table.name}.csv", table.csv())
            write_text(folder / "tables" / f"{table.name}.tex", tabular(table))
            for columns in (1, 2):
                write_text(
                    folder / "paper" / f"{table.name}-{columns}col.tex", floats(table, columns)
                )


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([Path(__file__).parent / "templates", WEB]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["strong"] = lambda cell: isinstance(cell, Number) and cell.strong
    return templates


def _save_pdf(figure: Figure, path: Path) -> None:
    with garbage_collector_paused():  # embedding the font makes a great many objects
        figure.savefig(path)


def _svg(figure: Figure) -> str:
    """Markup to put straight into the page. Matplotlib has escaped its text."""
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    svg = text.getvalue()
    svg = svg[svg.index("<svg") :]
    # A hundredth of a point is finer than any screen, and halves the size.
    svg = re.sub(
        r'(?<=<path d=")[^"]*', lambda d: re.sub(r"(?<=\.\d\d)\d+|\s+(?=[LM])", "", d[0]), svg
    )
    # Each figure numbers its groups from one, and a page may not repeat an id.
    return re.sub(r'<g id="[^"]*"', "<g", svg)
