"""The style of every plot, and the downsampling that keeps the plots of long runs small."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.transforms import ScaledTranslation

from aismc_control.maths.vector import Array

# Colour-blind readers can tell these apart, and neighbours differ in lightness for print in grey.
# They are Okabe and Ito's, with Paul Tol's wine for a dark one.
COLOURS = ("#0072b2", "#e69f00", "#882255", "#009e73", "#56b4e9", "#d55e00", "#7f7f7f")
INK = "#1c2430"
FAINT = "#8a94a3"
ALARM = "#c1121f"
REFERENCE: dict[str, Any] = {"color": INK, "linestyle": (0, (4, 2)), "linewidth": 0.9, "zorder": 3}
# Inches, by the number of columns: IEEEtran's 252 and 516 pt, rounded down.
WIDTHS = {1: 3.48, 2: 7.13}

_LEGEND_WIDTH, _NARROW_LEGEND_WIDTH, _LEGEND_KEY = 130, 72, 9  # characters
# The first two runs get solid lines, which are easiest to read. Their colours differ enough.
_LINES = ("-", "-", (0, (6, 1.2, 1.2, 1.2)), (0, (2.5, 1)), (0, (1, 1)))
_MARKERS = "os^Dv<>P"
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----", "||||")
_NARROW_STYLE: Any = {
    "font.size": 7,
    "axes.titlesize": 7,
    "ytick.major.pad": 1.5,
    "ytick.major.size": 2,
    "legend.columnspacing": 0.9,
    "legend.handletextpad": 0.4,
}
_STYLE: Any = {
    "font.family": "sans-serif",
    # Browsers draw the text in Arial or its like, which needs no more room than DejaVu Sans.
    "font.sans-serif": ["Liberation Sans", "Arial", "Helvetica", "DejaVu Sans"],
    "font.size": 8,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 8,
    "axes.titley": 1.0,
    "axes.titlepad": 3,
    "axes.labelcolor": INK,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ee",
    "grid.linewidth": 0.5,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 0.9,
    "hatch.linewidth": 0.3,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "aismc",
    "pdf.fonttype": 42,  # publishers refuse matplotlib's usual Type 3 fonts
}


class _Paper(NamedTuple):
    columns: int = 2
    make_figure: Callable[..., Figure] = Figure


_USUAL_PAPER = _Paper()
_paper = ContextVar("paper", default=_USUAL_PAPER)


@contextmanager
def styled(columns: int = 2, for_pyplot: bool = False) -> Iterator[None]:
    """Figures are drawn and saved inside this, so that a user's matplotlibrc changes nothing.

    They are `columns` wide. One `for_pyplot` is shown by a notebook, and by `pyplot.show`.
    """
    paper, interactive = _Paper(columns), matplotlib.is_interactive()
    if for_pyplot:
        from matplotlib import pyplot

        pyplot.close(pyplot.figure())  # pick the backend now, or our style would reset it
        paper, interactive = _Paper(columns, pyplot.figure), pyplot.isinteractive()
    token = _paper.set(paper)
    try:
        with matplotlib.rc_context(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            matplotlib.rcdefaults()
            matplotlib.rcParams.update(_STYLE | (_NARROW_STYLE if is_narrow() else {}))
            matplotlib.interactive(interactive)
            yield
    finally:
        _paper.reset(token)


def is_narrow() -> bool:
    return _paper.get().columns == 1


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def hatch(index: int) -> str:
    return _HATCHES[index % len(_HATCHES)]


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of run number `index`, which are the same in every figure."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _LINES[index % len(_LINES)]}


def new_figure(
    rows: int = 1, columns: int = 1, height: float = 2.5, **grid: Any
) -> tuple[Figure, Any]:
    """A figure of the page's width, and its axes as a rows × columns array. Height is in inches."""
    figure = _blank_figure(height, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **grid)


def time_figure(rows: int, columns: int, height: float, **grid: Any) -> tuple[Figure, Any]:
    """As `new_figure`, for plots against time.

    The margins are fixed, so that the time axes line up down the page. That is also twice as fast
    as an automatic layout.
    """
    figure = _blank_figure(height)
    width, bottom, top = figure.get_figwidth(), 0.36, 0.15  # inches
    left, right, between, label = (
        (0.52, 0.08, 0.58, 0.39) if is_narrow() else (0.64, 0.12, 0.76, 0.48)
    )
    inner = (width - left - right - between * (columns - 1)) / columns
    figure.subplots_adjust(
        left / width, bottom / height, 1 - right / width, 1 - top / height, between / inner, 0.18
    )
    grid_axes: Any = figure.subplots(rows, columns, squeeze=False, sharex=True, **grid)
    for axes in grid_axes.flat:
        beside = ScaledTranslation(-label, 0, figure.dpi_scale_trans)
        axes.yaxis.set_label_coords(0, 0.5, axes.transAxes + beside)
    return figure, grid_axes


def _blank_figure(height: float, **options: Any) -> Figure:
    columns, make_figure = _paper.get()
    return make_figure(figsize=(WIDTHS[columns], height), **options)


def add_legend(figure: Figure, axes: Sequence[Any] | None = None) -> None:
    """One legend above the figure, with each label once."""
    entries: dict[str, Any] = {}
    for one in figure.axes if axes is None else axes:
        for handle, label in zip(*one.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if not entries:
        return
    widths = [len(label) + _LEGEND_KEY for label in entries]
    most = _NARROW_LEGEND_WIDTH if is_narrow() else _LEGEND_WIDTH
    columns = len(widths) if sum(widths) <= most else max(1, most // max(widths))
    rows = -(-len(entries) // columns)
    # Room is made by hand, as matplotlib 3.6 does not lay out a figure's legend.
    height, room = figure.get_figheight(), 0.08 + 0.16 * rows
    figure.set_figheight(height + room)
    share, margins = height / (height + room), figure.subplotpars
    engine: Any = figure.get_layout_engine()
    if engine:
        engine.set(rect=(0, 0, 1, share))
    else:
        figure.subplots_adjust(bottom=margins.bottom * share, top=margins.top * share)
    figure.legend(list(entries.values()), list(entries), loc="upper center", ncol=columns)


def thinned(time: Array, values: Array, points: int = 1200) -> tuple[Array, Array]:
    """Downsample to about `points`, keeping the minimum and the maximum of each stretch.

    Keeping every n-th point would hide spikes, and alias chattering into a slow wave.
    """
    if len(time) <= points:
        return time, values
    size = -(-2 * len(time) // points)
    stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    missing = np.isnan(stretches)
    lowest = np.where(missing, np.inf, stretches).argmin(axis=1)
    highest = np.where(missing, -np.inf, stretches).argmax(axis=1)
    starts = np.arange(len(stretches)) * size
    kept = np.concatenate([[0, len(time) - 1], starts + lowest, starts + highest])
    kept = np.unique(np.minimum(kept, len(time) - 1))
    return time[kept], values[kept]
