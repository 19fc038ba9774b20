"""The plots of a comparison. Each controller keeps one colour throughout."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from aismc_bringup.comparison.tally import Cell, Tally
from aismc_bringup.report.angles import (
    continuous,
    nearest,
    needs_pitch_last,
    pitch_last_angles,
)
from aismc_bringup.report.escaping import plot_text
from aismc_control.maths.rotation_arrays import euler_angles
from aismc_control.maths.vector import Array
from aismc_control.plot_style import (
    ALARM,
    INK,
    REFERENCE,
    add_legend,
    hatch,
    is_narrow,
    line_style,
    marker,
    new_figure,
    thinned,
)
from aismc_control.supervisor.states import COMPLETED
from aismc_control.tasks.spec import ANGLES
from aismc_sim.studies.outcome import ERROR_EDGES, ERROR_SCALE, Attitudes, Poses
from aismc_sim.studies.statistics import mean

_POINTS = 700  # of each trace
_MOST_DOTS = 100
_TICKS = (0.02, 0.1, 0.5, 2.0)  # rad


def traces_of(cells: Mapping[str, Cell]) -> dict[str, Attitudes]:
    traced = {label: cell.attitudes for label, cell in cells.items() if cell.attitudes}
    return {label: attitudes for label, attitudes in traced.items() if len(attitudes.time)}


def is_steep(cells: Mapping[str, Cell]) -> bool:
    return needs_pitch_last(attitudes.wanted for attitudes in traces_of(cells).values())


def attitude(task: str, cells: Mapping[str, Cell]) -> Figure | None:
    """The attitude over time on one task, for the first seed."""
    if not (traces := traces_of(cells)):
        return None
    angles = pitch_last_angles if is_steep(cells) else euler_angles
    figure, grid = new_figure(3, height=3.8, sharex=True, height_ratios=[1, 1.6, 1])
    for label, (time, flown, wanted) in traces.items():
        values = nearest(angles(flown), continuous(angles(wanted)))
        style = line_style(list(cells).index(label))
        for axes, column in zip(grid[:, 0], values.T, strict=True):
            axes.plot(*thinned(time, column, _POINTS), label=plot_text(label), **style)
            if cells[label].traced_end != COMPLETED:
                axes.plot(time[-1], column[-1], "x", color=ALARM, label="stopped", zorder=4)
    time, _, wanted = max(traces.values(), key=lambda attitudes: len(attitudes.time))
    for axes, name, column in zip(grid[:, 0], ANGLES, continuous(angles(wanted)).T, strict=True):
        axes.plot(time, column, label="reference", **REFERENCE)
        axes.set_ylabel(f"{name} (rad)")
    grid[-1, 0].set(xlabel="time (s)", xlim=(0, max(time[-1], 1e-3)))
    grid[0, 0].set_title(plot_text(task))
    figure.align_ylabels()
    add_legend(figure)
    return figure


def paths_of(cells: Mapping[str, Cell]) -> dict[str, Poses]:
    traces = traces_of(cells).items()
    return {label: one for label, one in traces if isinstance(one, Poses) and one.positions}


def position(task: str, cells: Mapping[str, Cell]) -> Figure | None:
    """The position's error over time on one task, and the path from above, for the first seed."""
    if not (paths := paths_of(cells)):
        return None
    figure, grid = new_figure(3, 2, height=2.4 if is_narrow() else 3.4, width_ratios=[1.3, 1])
    plan = figure.add_subplot(grid[0, 1].get_gridspec()[:, 1])
    for axes in grid[:, 1]:
        axes.remove()
    for label, poses in paths.items():
        flown, wanted = poses.positions
        style: Any = line_style(list(cells).index(label)) | {"label": plot_text(label)}
        for axes, error in zip(grid[:, 0], (flown - wanted).T, strict=True):
            axes.plot(*thinned(poses.time, error, _POINTS), **style)
        plan.plot(*_from_above(flown), **style)
        if cells[label].traced_end != COMPLETED:
            plan.plot(*_from_above(flown[-1:]), "x", color=ALARM, label="stopped", zorder=4)
    longest = max(paths.values(), key=lambda poses: len(poses.time))
    plan.plot(*_from_above(longest.positions[1]), label="reference", **REFERENCE)
    plan.set(xlabel="y (m)", ylabel="x (m)", title="from above")
    plan.set_aspect("equal", adjustable="datalim")
    for axes, name in zip(grid[:, 0], "xyz", strict=True):
        axes.set(ylabel=f"{name} error (m)", xlim=(0, max(longest.time[-1], 1e-3)))
        axes.tick_params(labelbottom=name == "z")
    grid[-1, 0].set_xlabel("time (s)")
    grid[0, 0].set_title(plot_text(task))
    figure.align_ylabels(grid[:, 0])
    add_legend(figure)
    return figure


def _from_above(positions: Array) -> tuple[Array, Array]:
    """East and north, so that north is up the page."""
    kept = positions[:: len(positions) // (4 * _POINTS) + 1]
    return kept[:, 1], kept[:, 0]


def violins(tally: Tally) -> Figure | None:
    """Violin plots of the error at every tick of every run."""
    if not any(cell.errors.any() for *_, cell in tally.cells()):
        return None
    figure, grid = new_figure(3, len(tally.tasks), height=4.6, sharex=True, sharey="row")
    for column, (task, cells) in zip(grid.T, tally.tasks.items(), strict=True):
        column[0].set_title(plot_text(task))
        for place, (label, cell) in enumerate(cells.items()):
            for axes, counts in zip(column, cell.errors, strict=True):
                if counts.any():
                    _violin(axes, place, counts, plot_text(label))
            _note_failures(column[0], place, cell)
        column[0].set(xticks=[], xlim=(-0.6, len(cells) - 0.4))
    ticks = np.array([*(-tick for tick in _TICKS), 0.0, *_TICKS])
    for axes, name in zip(grid[:, 0], ANGLES, strict=True):
        limits = axes.get_ylim()
        axes.set_yticks(_stretched(ticks), [f"{tick:g}".replace("-", "−") for tick in ticks])
        axes.set(ylim=limits, ylabel=f"{name} error (rad)")
    add_legend(figure)
    return figure


def seeds(tally: Tally) -> Figure | None:
    """Each run's score, and their mean with its interval."""
    if tally.count == tally.failed:
        return None
    figure, grid = new_figure(1, len(tally.tasks), height=2.3)
    for axes, (task, cells) in zip(grid[0], tally.tasks.items(), strict=True):
        score = tally.main_score(task)
        for place, (label, cell) in enumerate(cells.items()):
            values, colour = cell.values(score), line_style(place)["color"]
            dots = values[:_MOST_DOTS]
            across = place - 0.12 + np.linspace(-0.15, 0.15, len(dots))
            axes.plot(
                across, dots, marker(place), color=colour, markersize=2.5, label=plot_text(label)
            )
            centre = mean(values)
            margin = np.nan_to_num(centre.margin)
            axes.errorbar(place + 0.2, centre.value, margin, fmt="_", color=INK, linewidth=1.0)
            _note_failures(axes, place, cell)
        axes.set(title=plot_text(task), xticks=[], xlim=(-0.6, len(cells) - 0.4))
        low, high = axes.get_ylim()
        axes.set(ylabel=score.metric.heading, ylim=(min(low, 0.0), high + 0.1 * abs(high)))
    add_legend(figure)
    return figure


def _stretched(errors: Array) -> Array:
    """The errors on the arcsinh scale, on which the histogram's bins are equally wide."""
    return np.arcsinh(errors / ERROR_SCALE)


def _violin(axes: Any, place: int, counts: Array, label: str) -> None:
    first, last = np.flatnonzero(counts)[[0, -1]]
    edges, counts = _stretched(ERROR_EDGES[first : last + 2]), counts[first : last + 1]
    heights = np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])
    density = counts / np.diff(ERROR_EDGES[first : last + 2])
    half = 0.44 * np.pad(density, 1) / density.max()
    colour = line_style(place)["color"]
    axes.fill_betweenx(
        heights,
        place - half,
        place + half,
        facecolor=colour,
        alpha=0.7,
        linewidth=0.4,
        label=label,
        edgecolor=INK,
        hatch=hatch(place),
    )
    below = np.append(0.0, np.cumsum(counts)) / counts.sum()
    low, middle, high = np.interp([0.05, 0.5, 0.95], below, edges)
    axes.plot([place, place], [low, high], color=INK, linewidth=0.7)
    axes.plot(place, middle, "o", color="white", markeredgecolor=INK, markersize=2.5)


def _note_failures(axes: Any, place: int, cell: Cell) -> None:
    if cell.failed:
        where = axes.get_xaxis_transform()
        style = {"color": ALARM, "fontsize": 7, "rotation": 90, "ha": "right", "va": "top"}
        axes.text(place - 0.04, 0.99, f"{cell.failed} failed", transform=where, **style)
