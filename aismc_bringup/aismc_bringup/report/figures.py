"""The plots of runs against time. Each returns None if no run has the data for it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from aismc_bringup.report.angles import continuous, nearest, pitch_last_angles
from aismc_bringup.report.curves import Curve, Shown
from aismc_bringup.report.escaping import plot_text
from aismc_bringup.report.paths import draw_plan
from aismc_control.maths.rotation_arrays import euler_angles
from aismc_control.model.vehicle import AXES, THRUSTER_COUNT
from aismc_control.plot_style import (
    ALARM,
    FAINT,
    INK,
    REFERENCE,
    add_legend,
    hatch,
    new_figure,
    thinned,
    time_figure,
)

_POINTS = 2400  # for each plot, shared among its runs
_FEWEST_POINTS = 200
_MOST_STOPS = 20  # the most stops marked for one run; the timeline shows them all
_SAME_REFERENCE = 0.01  # degrees or metres within which two references are the same
_STEP_TICKS = 6  # ticks at which two references may differ and still count as the same

Drawn = list[tuple[Shown, Curve]]


def attitude(runs: Sequence[Shown], pitch_last: bool) -> Figure | None:
    flown, wanted = _angles(runs, pitch_last)
    if not flown:
        return None
    errors = _curves(runs, "angle_error", np.degrees)
    heights = [1, 1.6, 1, 1] if errors else [1, 1, 1]
    figure, grid = time_figure(len(heights), 1, 1.05 * sum(heights), height_ratios=heights)
    axes = grid[:, 0]
    plot_columns(axes[:3], flown, [f"{name} (°)" for name in AXES[3:]])
    _plot_references(axes[:3], wanted)
    if errors:
        plot_columns(axes[3:], errors, ["angle error (°)"])
        axes[3].set_ylim(bottom=0)
    return finished(figure, grid, runs)


def error_spread(runs: Sequence[Shown], pitch_last: bool) -> Figure | None:
    flown, wanted = _angles(runs, pitch_last)
    angles = {one.label: curve.values for one, curve in flown}
    errors = [
        (one, angles[one.label] - curve.values) for one, curve in wanted if one.label in angles
    ]
    errors = [(one, error[np.isfinite(error).all(axis=1)]) for one, error in errors]
    if not (errors := [(one, error) for one, error in errors if len(error)]):
        return None
    figure, grid = new_figure(1, 3, height=1.9)
    for column, axes in enumerate(grid[0]):
        for place, (one, error) in enumerate(errors):
            values, colour = error[:, column], one.style["color"]
            # A histogram is used, because a smoothed density would show errors that never happened.
            counts, edges = np.histogram(values, bins=40)
            half = 0.42 * np.repeat(counts, 2) / counts.max()
            axes.fill_betweenx(
                np.repeat(edges, 2)[1:-1],
                place - half,
                place + half,
                facecolor=colour,
                edgecolor=INK,
                hatch=hatch(place),
                alpha=0.55,
                linewidth=0.4,
                label=plot_text(one.label),
            )
            low, middle, high = np.percentile(values, [5, 50, 95])
            axes.plot([place, place], [low, high], color=INK)
            axes.plot(place, middle, "o", color="white", markeredgecolor=INK, markersize=3)
        axes.set(xticks=[], xlim=(-0.7, len(errors) - 0.3), ylabel=f"{AXES[3 + column]} error (°)")
    add_legend(figure)
    return figure


def position(runs: Sequence[Shown]) -> Figure | None:
    if not (flown := _curves(runs, "position")):
        return None
    if not any(np.isfinite(curve.values[:, :2]).any() for _, curve in flown):
        figure, grid = time_figure(1, 1, 1.6)
        plot_columns(grid[0], _curves(runs, "position", lambda xyz: xyz[:, 2:]), ["depth z (m)"])
        grid[0, 0].invert_yaxis()
        return finished(figure, grid, runs)
    figure, grid = time_figure(3, 2, 3.0, width_ratios=[1.45, 1])
    plan = figure.add_subplot(grid[0, 1].get_gridspec()[:, 1])
    for axes in grid[:, 1]:
        axes.remove()
    plot_columns(grid[:, 0], flown, ["x (m)", "y (m)", "depth z (m)"])
    _plot_references(grid[:, 0], _curves(runs, "reference_position"))
    grid[2, 0].invert_yaxis()
    draw_plan(plan, runs)
    return finished(figure, grid[:, :1], runs)


def thrust(runs: Sequence[Shown]) -> Figure | None:
    if not (forces := _curves(runs, "forces")):
        return None
    figure, grid = time_figure(THRUSTER_COUNT // 2, 2, 4.0, sharey="col")
    known = [one.run.settings for one, _ in forces]
    count = max(told.vehicle.thrusters.count if told else THRUSTER_COUNT for told in known)
    panels = grid.T.flatten()
    plot_columns(panels[:count], forces, [f"thruster {n} (N)" for n in range(1, count + 1)])
    for unused in panels[count:]:  # the six-thruster frame has no 7 and 8
        unused.set_visible(False)
    panels[count - 1].tick_params(labelbottom=True)
    panels[count - 1].set_xlabel("time (s)")
    grid[0, 0].set_title("horizontal")
    grid[0, 1].set_title("vertical")
    for limit in {
        one.run.settings.usable_vehicle().thrusters.limit for one in runs if one.run.settings
    }:
        for axes in grid.flat:
            low, high = axes.get_ylim()
            for level in (-limit, limit):
                if low < level < high:
                    axes.axhline(level, color=ALARM, linestyle=":", linewidth=0.7, label="limit")
    return finished(figure, grid, runs)


def per_axis(runs: Sequence[Shown], name: str, symbol: str, per: str) -> Figure | None:
    """Plot one of the law's six-axis vectors. `per` ends its unit, as "/s" does in rad/s."""
    drawn = [(one, c) for one, c in _curves(runs, name) if np.nanmax(np.abs(c.values)) > 0]
    if not drawn:
        return None
    figure, grid = time_figure(3, 2, 3.0)
    units = ["m"] * 3 + ["rad"] * 3
    labels = [f"{symbol} {axis} ({unit}{per})" for axis, unit in zip(AXES, units, strict=True)]
    plot_columns(grid.T.flatten(), drawn, labels)
    return finished(figure, grid, runs)


def plot_columns(axes: Sequence[Any], drawn: Drawn, labels: Sequence[str]) -> None:
    for column, (plot, label) in enumerate(zip(axes, labels, strict=True)):
        for one, curve in drawn:
            points = thinned(curve.time, curve.values[:, column], _points(drawn))
            plot.plot(*points, **one.style, linewidth=0.7, label=plot_text(one.label))
        plot.set_ylabel(label)


def finished(figure: Figure, grid: Any, runs: Sequence[Shown]) -> Figure:
    """Add the time axis, a line at each stop, and the legend."""
    start, end = min(one.start for one in runs), max(one.end for one in runs)
    for one in runs:
        stops = [event.now - one.origin for event in one.run.events if event.kind == "stop"]
        colour, label = ALARM, "stop"
        if len(runs) > 1:
            colour, label = one.style["color"], plot_text(f"stop of {one.label}")
        for time in [time for time in stops if start <= time <= end][:_MOST_STOPS]:
            for axes in grid.flat:
                axes.axvline(time, color=colour, linewidth=1.2, alpha=0.6, label=label)
    for axes in grid[-1]:
        axes.set_xlabel("time (s)")
        if start < end:
            axes.set_xlim(start, end)
    add_legend(figure)
    return figure


def _points(drawn: Drawn) -> int:
    return max(_POINTS // max(len(drawn), 2), _FEWEST_POINTS)


def _curves(runs: Sequence[Shown], name: str, change: Callable[[Any], Any] = np.asarray) -> Drawn:
    found = [(one, one.curves[name]) for one in runs if name in one.curves]
    return [(one, Curve(curve.time, change(curve.values))) for one, curve in found]


def _angles(runs: Sequence[Shown], pitch_last: bool) -> tuple[Drawn, Drawn]:
    """The vehicle's angles and the reference's, in degrees."""
    angles_of = pitch_last_angles if pitch_last else euler_angles
    flown, wanted = [], []
    for one, (time, quaternions) in _curves(runs, "quaternion"):
        angles = continuous(angles_of(quaternions))
        if "reference_quaternion" in one.curves:
            guide = continuous(angles_of(one.curves["reference_quaternion"].values))
            angles = nearest(angles, guide)
            wanted.append((one, Curve(time, np.degrees(guide))))
        flown.append((one, Curve(time, np.degrees(angles))))
    return flown, wanted


def _plot_references(axes: Sequence[Any], wanted: Drawn) -> None:
    """Plot one reference in black if the runs share it, or else each in its run's colour."""
    if not wanted:
        return
    longest = max(wanted, key=lambda drawn: np.isfinite(drawn[1].values).sum())
    shared = all(_agree(curve, longest[1]) for _, curve in wanted)
    for column, plot in enumerate(axes):
        for one, curve in [longest] if shared else wanted:
            colour = INK if shared else one.style["color"]
            # More points keep a step vertical. They cost little: matplotlib simplifies smooth
            # lines.
            points = thinned(curve.time, curve.values[:, column], 4 * _points(wanted))
            plot.plot(*points, **REFERENCE | {"color": colour})
        plot.plot([], [], **REFERENCE | {"color": INK if shared else FAINT}, label="reference")


def _agree(curve: Curve, other: Curve) -> bool:
    """Whether two references are the same.

    Two runs tick at different instants, so a few ticks around a step may differ.
    """
    there = np.column_stack([np.interp(curve.time, other.time, v) for v in other.values.T])
    return bool(np.sum(np.abs(curve.values - there).max(axis=1) > _SAME_REFERENCE) <= _STEP_TICKS)
