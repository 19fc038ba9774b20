"""The vehicle's path among the walls and obstacles, in plan and in 3D."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from aismc_bringup.outlines import obstacle_faces, tank_edges
from aismc_bringup.report.curves import Shown
from aismc_bringup.report.escaping import plot_text
from aismc_control.maths.vector import Array
from aismc_control.model.workspace import Workspace
from aismc_control.plot_style import FAINT, INK, REFERENCE, add_legend, is_narrow, new_figure

_POINTS = 600  # of each path
_STILL = 0.02  # m; a reference that stays within this has no path to draw
_BORDER = 0.1  # m round the paths
_ACROSS_AND_UP = [1, 0]  # a plan has y to the right and x up


def path_figure(runs: Sequence[Shown]) -> Figure | None:
    """The plan and the view in 3D, close up. None if no task goes anywhere."""
    wanted = [path for one in runs if len(path := _path(one, "reference_position"))]
    if not any(np.ptp(path, axis=0).max() > _STILL for path in wanted):
        return None
    figure, grid = new_figure(*((2, 1, 5.2) if is_narrow() else (1, 2, 3.2)))
    plan, flat = grid.flat
    space: Any = figure.add_subplot(flat.get_subplotspec(), projection="3d", computed_zorder=False)
    flat.remove()
    draw_plan(plan, runs)
    flown = [_path(one, "position") for one in runs]
    for one, path in zip(runs, flown, strict=True):
        space.plot(*path.T[[1, 0, 2]], **one.style, linewidth=0.7, label=plot_text(one.label))
    for path in wanted:
        space.plot(*path.T[[1, 0, 2]], **REFERENCE | {"color": INK}, label="reference")
    points = np.vstack(wanted + flown)
    low, high = points.min(axis=0) - _BORDER, points.max(axis=0) + _BORDER
    for face in (face for tank in _tanks(runs) for face in obstacle_faces(tank)):
        outline = np.vstack([face, face[:1]])
        space.plot(*outline.T[[1, 0, 2]], color=FAINT, linewidth=0.6)
        low, high = np.minimum(low, face.min(axis=0)), np.maximum(high, face.max(axis=0))
    plan.set(xlim=(low[1], high[1]), ylim=(low[0], high[0]))
    space.set(xlim=(low[1], high[1]), ylim=(low[0], high[0]), zlim=(high[2], low[2]))
    space.set(xlabel="y (m)", ylabel="x (m)", zlabel="depth z (m)")
    space.set_box_aspect((high - low)[[1, 0, 2]], zoom=0.82)
    for axis in (space.xaxis, space.yaxis, space.zaxis):
        axis.set_major_locator(MaxNLocator(3))
    add_legend(figure)
    return figure


def draw_plan(axes: Any, runs: Sequence[Shown]) -> None:
    """The whole tank from above."""
    for tank in _tanks(runs):
        walls = list(tank_edges(tank)[..., _ACROSS_AND_UP])
        axes.add_collection(LineCollection(walls, color=INK, linewidth=1.0))
        faces = [face[:, _ACROSS_AND_UP] for face in obstacle_faces(tank)]
        axes.add_collection(PolyCollection(faces, color=FAINT))
    for one in runs:
        axes.plot(*_path(one, "position").T[_ACROSS_AND_UP], **one.style, linewidth=0.6)
        axes.plot(*_path(one, "reference_position").T[_ACROSS_AND_UP], **REFERENCE | {"color": INK})
    axes.set(xlabel="y (m)", ylabel="x (m)", aspect="equal", title="from above")
    axes.autoscale_view()


def _tanks(runs: Sequence[Shown]) -> list[Workspace]:
    return list(dict.fromkeys(tank for one in runs if (tank := one.run.true_tank())))


def _path(one: Shown, name: str) -> Array:
    points = one.curves[name].values if name in one.curves else np.empty((0, 3))
    points = points[np.isfinite(points).all(axis=1)]
    return np.asarray(points[:: len(points) // _POINTS + 1])
