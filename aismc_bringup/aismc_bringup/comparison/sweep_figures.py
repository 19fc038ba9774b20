"""The plots of a sweep: a score against one key's value, or a map over two."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation

from aismc_bringup.comparison.tally import Tally
from aismc_bringup.report.escaping import plot_text
from aismc_bringup.report.tables import Number
from aismc_control.plot_style import INK, add_legend, is_narrow, line_style, marker, new_figure
from aismc_sim.studies.statistics import mean
from aismc_sim.studies.sweep import shown

_WIDE_RANGE = 15.0  # a scale is logarithmic if its greatest value is this many times its least
_MOST_WRITTEN = 7  # a map with more rows or columns has no room for numbers in its cells
_MOST_TICKS = 8
_LANE = 9 / 72  # inches for one controller's failures, above the plot


def sweep_figure(tally: Tally, task: str) -> Figure | None:
    if tally.count == 0:
        return None
    return _lines(tally, task) if len(tally.study.sweep) == 1 else _maps(tally, task)


def _lines(tally: Tally, task: str) -> Figure:
    (heading,), (values,), score = tally.headings(), _axes(tally), tally.main_score(task)
    figure, grid = new_figure(height=2.2 if is_narrow() else 2.7)
    axes = grid[0, 0]
    places = np.array(values if _are_numbers(values) else range(len(values)), float)
    order, lanes, known = np.argsort(places), 0, []
    for index, label in enumerate(tally.tasks[task]):
        cells = [tally.points[at][1].tasks[task][label] for at in order]
        means = [mean(cell.values(score)) for cell in cells]
        centres, margins = np.array([(one.value, one.margin) for one in means]).T
        known += centres[np.isfinite(centres)].tolist()
        style = line_style(index) | {"marker": marker(index), "markersize": 3.5}
        axes.plot(places[order], centres, **style, label=plot_text(label))
        bars = {"fmt": "none", "color": style["color"], "linewidth": 0.7, "capsize": 1.5}
        axes.errorbar(places[order], centres, np.nan_to_num(margins), **bars)
        if failed := [
            (x, cell.failed) for x, cell in zip(places[order], cells, strict=True) if cell.failed
        ]:
            _mark_failures(axes, failed, style, lanes)
            lanes += 1
    axes.update_datalim([(place, known[0] if known else 0.0) for place in places])
    if not _are_numbers(values):
        axes.set_xticks(places, [plot_text(shown(value)) for value in values])
    elif _is_wide(values):
        _logarithmic(axes, "x")
    if _is_wide(known):
        _logarithmic(axes, "y")
    else:
        axes.set_ylim(None if min(known, default=0) < 0 else 0, None if known else 1)
    axes.set(xlabel=plot_text(heading), ylabel=score.metric.heading)
    axes.set_title(plot_text(task), pad=3 + 72 * _LANE * lanes)
    if lanes:
        axes.plot([], [], linestyle="none", label="hollow: runs that failed")
    add_legend(figure)
    return figure


def _mark_failures(axes: Any, failed: list[tuple[float, int]], style: Any, lane: int) -> None:
    """Mark failures above the plot, since they have no mean: a hollow marker and their count."""
    up = ScaledTranslation(0, _LANE * (lane + 0.6), axes.figure.dpi_scale_trans)
    where = axes.get_xaxis_transform() + up
    hollow = style | {"linestyle": "none", "markerfacecolor": "none", "markersize": 5}
    for place, count in failed:
        axes.plot(place, 1, **hollow, transform=where, clip_on=False, in_layout=False)
        text = {"xycoords": where, "textcoords": "offset points", "va": "center", "fontsize": 6}
        axes.annotate(str(count), (place, 1), (4, 0), **text, annotation_clip=False)


def _maps(tally: Tally, task: str) -> Figure:
    """A panel for each controller, on one scale that runs from light for the best to dark."""
    (across, up), score = tally.headings(), tally.main_score(task)
    (xs, ys), labels = _axes(tally), list(tally.tasks[task])
    cells = {label: [one.tasks[task][label] for _, one in tally.points] for label in labels}
    means = {label: [mean(c.values(score)).value for c in cells[label]] for label in labels}
    known = [value for row in means.values() for value in row if math.isfinite(value)] or [0, 1]
    scale = (LogNorm if _is_wide(known) else Normalize)(min(known), max(known))
    colours = "cividis" if score.metric.higher_is_better else "cividis_r"
    columns = 1 if is_narrow() else min(len(labels), 2 if len(labels) == 4 else 3)
    rows = -(-len(labels) // columns)
    height = min(0.6 + rows * min(0.5 + 0.25 * len(ys), 1.9), 8.0)
    figure, grid = new_figure(rows, columns, height=height, sharex=True, sharey=True)
    for axes, label in zip(grid.flat, labels, strict=False):
        table = np.reshape(means[label], (len(xs), len(ys))).T
        edges = np.arange(len(xs) + 1) - 0.5, np.arange(len(ys) + 1) - 0.5
        mesh = axes.pcolormesh(*edges, np.ma.masked_invalid(table), cmap=colours, norm=scale)
        for at, (cell, value) in enumerate(zip(cells[label], means[label], strict=True)):
            shade = float(scale(value)) if math.isfinite(value) else 0.0
            shade = 1.0 - shade if score.metric.higher_is_better else shade
            number = Number(value, min(score.mean_digits, 3))
            _fill_cell(axes, divmod(at, len(ys)), number, cell.failed, shade, (len(xs), len(ys)))
        axes.set_title(plot_text(f"{label} on {task}"))
        axes.grid(False)
        for axis, values in ((axes.xaxis, xs), (axes.yaxis, ys)):
            ticks = range(0, len(values), -(-len(values) // _MOST_TICKS))
            axis.set_ticks(ticks, [plot_text(shown(values[tick])) for tick in ticks])
    for axes in grid.flat[len(labels) :]:
        axes.set_axis_off()
    figure.supxlabel(plot_text(across), fontsize="medium")
    figure.supylabel(plot_text(up), fontsize="medium")
    bar: Any = figure.colorbar(mesh, ax=grid, label=score.metric.heading, aspect=12 * rows)
    bar.solids.set_rasterized(False)
    return figure


def _fill_cell(
    axes: Any, at: tuple[int, int], value: Number, failed: int, shade: float, size: tuple[int, int]
) -> None:
    text: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 6}
    if failed:
        corner = at[0] - 0.5, at[1] - 0.5
        axes.add_patch(Rectangle(corner, 1, 1, fill=False, hatch="xxx", linewidth=0, color="0.6"))
    if max(size) > _MOST_WRITTEN:
        return
    if failed:
        plate = {"color": "white", "pad": 0.8}
        axes.text(*at, f"{failed} failed" if size[0] <= 5 else f"×{failed}", bbox=plate, **text)
    elif value.known:
        axes.text(*at, str(value), color="white" if shade > 0.45 else INK, **text)


def _axes(tally: Tally) -> list[list[Any]]:
    """Each key's values, once each, in the order given."""
    by_key = zip(*(point.values.values() for point, _ in tally.points), strict=True)
    return [list({repr(value): value for value in values}.values()) for values in by_key]


def _are_numbers(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _is_wide(values: list[float]) -> bool:
    return len(values) > 2 and 0 < _WIDE_RANGE * min(values) <= max(values)


def _logarithmic(axes: Any, name: str) -> None:
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FormatStrFormatter("%g"))
    axis.set_minor_formatter(NullFormatter())
