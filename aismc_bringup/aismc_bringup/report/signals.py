"""The plots of what a law recorded with `self.record`: a panel for each name."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from aismc_bringup.report.curves import Curve, Shown
from aismc_bringup.report.escaping import plot_text
from aismc_bringup.report.figures import finished
from aismc_bringup.report.page import Page
from aismc_control.plot_style import is_narrow, line_style, thinned, time_figure

_PANELS = 4  # in one figure
_POINTS, _FEWEST_POINTS = 2400, 200  # for each panel, shared among its lines
_MOST_KEYED = 8  # components of a vector that a panel's legend has room for


def add_signals(page: Page, runs: Sequence[Shown]) -> None:
    """A scalar signal gets one panel for all runs. A vector signal gets a panel for each run."""
    curves: dict[str, list[tuple[Shown, Curve]]] = {}
    for one in runs:
        for name, values in one.run.trace.signals.items():
            curve = one.within(one.run.trace.time, np.where(np.isfinite(values), values, np.nan))
            if np.isfinite(curve.values).any():
                curves.setdefault(name, []).append((one, curve))
    panels = []
    for name, drawn in curves.items():
        apart = any(curve.values.ndim > 1 for _, curve in drawn)
        panels += [(name, [line]) for line in drawn] if apart else [(name, drawn)]
    for number, first in enumerate(range(0, len(panels), _PANELS), 1):
        some = panels[first : first + _PANELS]
        names = ", ".join(dict.fromkeys(name for name, _ in some))
        page.figure(
            f"signals-{number}", partial(_figure, runs, some), f"The law recorded: {names}."
        )


def _figure(runs: Sequence[Shown], panels: list[tuple[str, list[tuple[Shown, Curve]]]]) -> Figure:
    figure, grid = time_figure(len(panels), 1, 0.6 + 1.05 * len(panels))
    figure.subplots_adjust(hspace=0.45 if is_narrow() else 0.32)
    for axes, (name, drawn) in zip(grid[:, 0], panels, strict=True):
        for one, curve in drawn:
            if curve.values.ndim == 1:
                points = thinned(*curve, max(_POINTS // len(drawn), _FEWEST_POINTS))
                axes.plot(*points, **one.style, linewidth=0.7, label=plot_text(one.label))
            else:
                _plot_parts(axes, curve)
        keyed = drawn[0][1].values.ndim > 1
        whose = f", {drawn[0][0].label}" if len(runs) > 1 and keyed else ""
        axes.set_title(plot_text(name + whose), loc="left", pad=12 if keyed and is_narrow() else 3)
    figure.subplots_adjust(top=1 - (0.3 if is_narrow() else 0.17) / figure.get_figheight())
    return finished(figure, grid, runs)


def _plot_parts(axes: Any, curve: Curve) -> None:
    """Plot a vector's components. They get their own legend, as colour here is not a run."""
    points = max(_POINTS // curve.values.shape[1], _FEWEST_POINTS)
    lines = [
        axes.plot(*thinned(curve.time, part, points), **line_style(index), linewidth=0.7)[0]
        for index, part in enumerate(curve.values.T)
    ]
    if len(lines) > _MOST_KEYED:  # a key to only some of them would mislead
        return
    tight = {"borderpad": 0, "borderaxespad": 0.1, "columnspacing": 0.8, "handletextpad": 0.3}
    keys = [f"[{index}]" for index in range(len(lines))]
    axes.legend(lines, keys, loc="lower right", bbox_to_anchor=(1, 1), ncol=len(lines), **tight)
