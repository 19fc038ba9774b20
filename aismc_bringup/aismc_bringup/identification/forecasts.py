"""Compares the fitted model's forecasts with those of simpler models, in tables and plots."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from aismc_bringup.report.tables import Cell, Number, Table
from aismc_control.maths.vector import Array
from aismc_control.plot_style import COLOURS, FAINT, INK, add_legend, new_figure
from aismc_sim.identification.identify import DiveTest, Identification
from aismc_sim.identification.plain import AHEAD, PlainForecast
from aismc_sim.identification.quantities import MOTIONS

UNCHANGED, NOMINAL, STARTING = "nothing changes", "nominal model", "starting model"
FITTED = "fitted model"

_COLOURS = {UNCHANGED: FAINT, NOMINAL: COLOURS[1], STARTING: COLOURS[2], FITTED: COLOURS[0]}
_SHOWN = 400  # forecasts in a plot


def rivals(*tests: DiveTest) -> dict[str, PlainForecast]:
    """The forecasts to compare, by name. The starting model is left out if it is the nominal."""
    fitted, starting, nominal = (
        PlainForecast.joined([getattr(test, name) for test in tests])
        for name in ("fitted", "starting", "nominal")
    )
    own = {} if np.array_equal(starting.turn_error, nominal.turn_error) else {STARTING: starting}
    return {UNCHANGED: fitted.unchanged(), NOMINAL: nominal, **own, FITTED: fitted}


def _axis_errors(forecast: PlainForecast) -> Iterator[tuple[str, str, float]]:
    """The name, unit and root-mean-square error of each axis that was measured."""
    yield "attitude", "rad", forecast.error
    for names, unit, errors in (
        (MOTIONS[3:], "rad", forecast.turn_error),
        ([f"{name} speed" for name in MOTIONS[:3]], "m/s", forecast.speed_error),
    ):
        for name, column in zip(names, errors.T, strict=True):
            if len(known := column[np.isfinite(column)]):
                yield name, unit, float(np.sqrt(np.mean(known**2)))


def _compared(errors: list[float]) -> list[Cell]:
    """The errors with the least in bold, and then the ratio of the last to the first."""
    share = errors[-1] / errors[0] if errors[0] > 0.0 else None
    return [*(Number(error, 3, error == min(errors)) for error in errors), Number(share, 2)]


def axes_table(found: Identification) -> Table:
    models = rivals(*found.dives)
    rows: list[list[Cell]] = [
        [*axis[0][:2], *_compared([error for _, _, error in axis])]
        for axis in zip(*map(_axis_errors, models.values()), strict=True)
    ]
    caption = (
        f"Root-mean-square errors after {AHEAD:g} s, on data that were not fitted. Attitude is the"
        " whole angle between the forecast and the measurement; roll, pitch and yaw are its parts"
        " about the body's axes. The ratio is the fitted model's over that of nothing changes."
    )
    return Table(
        "plain-forecasts",
        [f"error after {AHEAD:g} s", "", *models, "ratio"],
        rows,
        caption,
        title="Forecast errors by axis",
    )


def dives_table(found: Identification) -> Table:
    rows: list[list[Cell]] = [
        [
            test.data.name,
            Number(test.data.used, 0),
            *_compared([one.error for one in (test.fitted.unchanged(), test.nominal, test.fitted)]),
            test.data.left_out or "nothing",
        ]
        for test in found.dives
    ]
    header = ["dive", "used (s)", UNCHANGED, NOMINAL, FITTED, "ratio", "left out"]
    return Table(
        "dives",
        header,
        rows,
        f"Attitude errors after {AHEAD:g} s, in rad, by dive.",
        title="Forecast errors by dive",
    )


def starts_table(found: Identification) -> Table:
    rows: list[list[Cell]] = [
        [test.data.name, Number(start, 2), Number(turn), Number(error)]
        for test in found.dives
        for start, turn, error in zip(
            test.fitted.start.tolist(),
            np.linalg.norm(test.fitted.turn, axis=1).tolist(),
            np.linalg.norm(test.fitted.turn_error, axis=1).tolist(),
            strict=True,
        )
    ]
    header = ["dive", "start (s)", f"{UNCHANGED} (rad)", f"{FITTED} (rad)"]
    return Table(
        "each-forecast", header, rows, "Every forecast, to check with a model of your own."
    )


def errors_figure(found: Identification) -> Figure:
    models = {name: list(_axis_errors(one)) for name, one in rivals(*found.dives).items()}
    units = list(dict.fromkeys(unit for _, unit, _ in models[FITTED]))
    figure, grid = new_figure(1, len(units), height=2.0)
    width = 0.8 / len(models)
    for axes, unit in zip(grid[0], units, strict=True):
        for at, (model, errors) in enumerate(models.items()):
            heights = {name: error for name, its_unit, error in errors if its_unit == unit}
            places = np.arange(len(heights)) + (at + 0.5) * width - 0.4
            axes.bar(places, list(heights.values()), width, color=_COLOURS[model], label=model)
        axes.set_xticks(range(len(heights)), [name.split()[0] for name in heights])
        axes.set_ylabel(f"error after {AHEAD:g} s ({unit})")
        axes.grid(axis="x", visible=False)
    add_legend(figure)
    return figure


def changes_figure(found: Identification, turning: bool) -> Figure | None:
    """The forecast and measured changes over the next second, where the vehicle moved most."""
    models = rivals(*found.dives)
    measured = models[FITTED].turn if turning else models[FITTED].velocity_change
    if not np.isfinite(measured).any():
        return None
    motion = np.nansum(measured**2, axis=1)
    first = int(np.argmax(np.convolve(motion, np.ones(min(_SHOWN, len(motion))), "valid")))
    rows = slice(first, first + _SHOWN)
    steps = np.diff(models[FITTED].start[rows])
    spacing = float(np.median(steps)) if len(steps) else 1.0
    jumps = np.abs(steps - spacing) > 2 * spacing
    time = np.append(0.0, np.cumsum(np.where(jumps, 3 * spacing, steps)))

    def broken(values: Array) -> Array:
        return np.insert(values, np.flatnonzero(jumps) + 1, np.nan, axis=0)

    figure, grid = new_figure(3, height=4.4, sharex=True)
    changes = {name: _change(one, turning)[rows] for name, one in models.items()}
    for axis, axes in enumerate(grid[:, 0]):
        seen = measured[rows, axis]
        axes.plot(time, seen, ".", color=INK, markersize=2.0, label="measured", zorder=4)
        for name, change in changes.items():
            width = 1.1 if name == FITTED else 0.6
            axes.plot(
                broken(time),
                broken(change[:, axis]),
                color=_COLOURS[name],
                linewidth=width,
                label=name,
            )
        reach = 1.3 * max(np.nanmax(np.abs([seen, changes[FITTED][:, axis]])), 1e-3)
        label = f"{MOTIONS[3 + axis]} (rad)" if turning else f"{MOTIONS[axis]} speed (m/s)"
        axes.set(ylabel=label, ylim=(-reach, reach))
    grid[-1, 0].set_xlabel("time, with the parts held out laid end to end (s)")
    figure.align_ylabels()
    add_legend(figure)
    return figure


def _change(forecast: PlainForecast, turning: bool) -> Array:
    if not turning:
        return forecast.velocity_change + forecast.speed_error
    turn, error = map(Rotation.from_rotvec, (forecast.turn, forecast.turn_error))
    return (turn * error).as_rotvec()
