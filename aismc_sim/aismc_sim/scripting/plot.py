"""A quick look at one result, as a pyplot figure that a user can go on to change."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from aismc_control.errors import InputError, unknown_name
from aismc_control.maths.rotation import wrap
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import AXES
from aismc_control.plot_style import REFERENCE, line_style, new_figure, styled

_ARRAYS = {
    "angle_error": "angle error (rad)",
    "error": "error (m, rad)",
    "wrench": "wrench (N, N m)",
    "forces": "thrust (N)",
    "sliding": "s",
    "adaptive_gain": "k",
    "saturated": "saturated",
}
_GROUPS = {"position": AXES[:3], "attitude": AXES[3:], "euler": AXES[3:]}


class _Panel(NamedTuple):
    label: str
    values: Array
    reference: Array | None = None
    parts: Sequence[str] = ()  # the names of a vector's columns


def plot(result: Any, given: Sequence[Any], label: str, onto: Any) -> Any:
    """Each of the `given` is a name or a list of names."""
    names = [n for each in given for n in (each if isinstance(each, list | tuple) else [each])]
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"plot takes names, such as 'pitch' or 'wrench'; got {name!r:.60}")
    panels = [panel for name in names or ["attitude"] for panel in _panels(result, name)]
    with styled(for_pyplot=True):
        return _draw(result, panels, label, onto)


def _draw(result: Any, panels: list[_Panel], label: str, onto: Any) -> Any:
    figure = onto or new_figure(len(panels), height=0.7 + 1.4 * len(panels), sharex=True)[0]
    if len(figure.axes) != len(panels):
        raise InputError("`onto` must be a figure from a plot of the same names")
    for axes, panel in zip(figure.axes, panels, strict=True):
        prefix = "" if onto is None else f"{label} "
        columns = np.reshape(panel.values, (len(result.t), len(panel.parts) or 1)).T
        for column, name in zip(columns, [prefix + p for p in panel.parts] or [label], strict=True):
            style = line_style(sum(line.get_label() != "reference" for line in axes.lines))
            axes.plot(result.t, column, label=name.removeprefix("__main__:"), **style)
        if panel.reference is not None and onto is None:
            axes.plot(result.t, panel.reference, label="reference", **REFERENCE)
        axes.set_ylabel(panel.label)
        if panel.parts or axes is figure.axes[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.axes[-1].set_xlabel("time (s)")
    figure.align_ylabels()
    return figure


def _panels(result: Any, name: str) -> list[_Panel]:
    # A signal may be asked for without the unit that ends its name.
    signals = {full.partition(" (")[0]: full for full in result.signals}
    if (full := name if name in result.signals else signals.get(name)) is not None:
        values = result.signals[full]
        parts = [f"[{part}]" for part in range(values.shape[1])] if values.ndim > 1 else []
        return [_Panel(full, values, None, parts)]
    if name in _GROUPS or name in AXES:
        return [_axis(result, AXES.index(axis)) for axis in _GROUPS.get(name, [name])]
    if name not in _ARRAYS:
        raise unknown_name("array or signal", name, [*signals, *_GROUPS, *AXES, *_ARRAYS])
    values = getattr(result, name)
    numbers = [str(number + 1) for number in range(result.forces.shape[1])]
    parts = [] if values.ndim == 1 else numbers if name == "forces" else list(AXES)
    return [_Panel(_ARRAYS[name], values, None, parts)]


def _axis(result: Any, at: int) -> _Panel:
    if at < 3:
        return _Panel(f"{AXES[at]} (m)", result.position[:, at], result.reference_position[:, at])
    wanted = np.unwrap(result.reference_euler[:, at - 3])
    flown = wanted + wrap(result.euler[:, at - 3] - wanted)
    return _Panel(f"{AXES[at]} (°)", np.degrees(flown), np.degrees(wanted))
