"""The page of an identification."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from aismc_bringup.identification.forecasts import (
    axes_table,
    changes_figure,
    dives_table,
    errors_figure,
    starts_table,
)
from aismc_bringup.identification.tables import (
    CHANNELS,
    findings_table,
    forecast_table,
    shortfalls,
    was_fitted,
)
from aismc_bringup.report.page import Page
from aismc_control.maths.vector import Array
from aismc_control.plot_style import COLOURS, INK, add_legend, new_figure
from aismc_sim.identification.findings import DEVIATIONS
from aismc_sim.identification.forecast import HORIZON, Forecast
from aismc_sim.identification.identify import PERIOD, Identification
from aismc_sim.identification.measurements import ROLL_RATE
from aismc_sim.identification.plain import AHEAD
from aismc_sim.identification.unknowns import GAIN_SPREAD

_SHOWN = 25.0  # s of the data held out
_TOPICS = {
    "thrusters": "The delay runs from a command's stamp to its effect, on the gyro's stamps."
    " The height is how far the horizontal thrusters sit below the centre of gravity.",
    "buoyancy": "Positive net buoyancy floats, and negative z is above the origin. A tether's"
    " vertical pull acts as ballast would, and is counted here as such.",
    "inertia": "Dry and added together; no flight tells them apart.",
    "damping": "Each axis's damping at the speed that it flew is known far better than its"
    " linear and quadratic parts. Do not trust the parts at much higher speeds.",
    "turbulence": "Standard deviations on each body axis. Whatever else the model lacks ends up"
    " here too.",
    "sensors": "Standard deviations of one sample.",
    "gains": "Force given over force commanded. Only their spread is kept, in the tank file.",
}


def identification_page(
    found: Identification, origin: str, warnings: Sequence[str], files: Mapping[str, str]
) -> Page:
    """`origin` names the dives. `files` holds the text of each file that was written, by name."""
    page = Page("Identification", origin)
    for notice in (*warnings, *shortfalls(found)):
        page.notice(notice)

    if found.dives:
        _add_plain_forecasts(page, found)

    page.section("Figures")
    page.text(_method(found))
    for topic, caption in _TOPICS.items():
        findings = [one for one in found.findings if one.topic == topic and was_fitted(found, one)]
        if findings:
            page.table(findings_table(topic, findings, caption))

    if found.forecasts:
        _add_filtered_forecasts(page, found)

    page.section("Files")
    for name, text in files.items():
        page.listing(name, text)
    return page


def _add_plain_forecasts(page: Page, found: Identification) -> None:
    page.section("The vehicle file on data that were not fitted")
    page.text(
        f"The last fifth of a run is held out, and of a table or a log the last fifth of every"
        f" {PERIOD:g} s or so. There the vehicle file is put into Fossen's plain equations, started"
        f" from the measured state, and run for {AHEAD:g} s on the thrust commands alone."
    )
    page.table(dives_table(found))
    if not any(len(test.fitted.start) for test in found.dives):
        return
    page.table(axes_table(found))
    for note in found.notes:
        page.notice(note)
    page.figure("errors", partial(errors_figure, found), "The same errors; lower is better.")
    caption = (
        f"How far the vehicle turned in the next {AHEAD:g} s, and how far each model said that it"
        " would, where it moved the most. A poor model may leave the plot."
    )
    page.figure("turns", partial(changes_figure, found, True), caption)
    page.figure("speeds", partial(changes_figure, found, False), "Likewise, the change in speed.")
    page.table(starts_table(found), shown_rows=3)


def _method(found: Identification) -> str:
    text = (
        "Fitted to the sensors and the thrust commands alone. From and to are the ends of a 95%"
        " interval, which is widened by how much the blocks of the data, and three or more dives,"
        " disagree. No flight tells strong thrusters from a light vehicle, so "
    )
    if any(finding.topic == "gains" for finding in found.findings):
        text += (
            f"the intervals assume that each thruster gives its command to within {GAIN_SPREAD:.0%}"
            " (one standard deviation). If all are off alike, so are these figures, just as the"
            " controller needs."
        )
    else:
        text += (
            "the figures are per newton of the forces as given: weak thrust shows as mass."
            " The tank file has the standard water and sensors."
        )
    if found.data.smoothed:
        text += " These data are smoothed, so the fit predicted a second ahead."
    return text


def _add_filtered_forecasts(page: Page, found: Identification) -> None:
    page.section("With turbulence, on the end of the run")
    page.table(forecast_table(found))
    caption = (
        f"Every {HORIZON:g} s the model starts from the measurements so far, and then goes by the"
        " commands alone. The band should hold 95% of the dots."
    )
    page.figure("rates", partial(_forecast_figure, found, range(ROLL_RATE, len(CHANNELS))), caption)
    page.figure("position", partial(_forecast_figure, found, range(ROLL_RATE)), "Likewise.")


def _forecast_figure(found: Identification, channels: range) -> Figure | None:
    if not (shown := [channel for channel in channels if channel in found.forecasts]):
        return None
    figure, grid = new_figure(len(shown), height=0.4 + 1.4 * len(shown), sharex=True)
    start = found.fitted_until
    end = min(found.data.duration, start + _SHOWN)
    for axes, channel in zip(grid[:, 0], shown, strict=True):
        forecast = Forecast(*_broken(found.forecasts[channel], end))
        time, _, measured, predicted, deviation = forecast
        before = Forecast(*_broken(found.start_forecasts[channel], end)).predicted
        band = predicted - DEVIATIONS * deviation, predicted + DEVIATIONS * deviation
        axes.plot(time, measured, ".", color=INK, markersize=1.6, label="measured", zorder=4)
        axes.plot(time, predicted, color=COLOURS[0], label="fitted model", zorder=3)
        axes.fill_between(time, *band, color=COLOURS[0], alpha=0.18, linewidth=0)
        axes.plot(time, before, color=COLOURS[1], linewidth=0.6, label="starting model")
        axes.set_ylabel(CHANNELS[channel])
    grid[-1, 0].set(xlabel="time (s)", xlim=(start, end))
    figure.align_ylabels()
    add_legend(figure)
    return figure


def _broken(forecast: Forecast, end: float) -> Array:
    """Its columns up to `end`, with NaN between windows so that no line joins them."""
    columns = np.array(forecast)[:, forecast.time <= end]
    return np.insert(columns, np.flatnonzero(np.diff(columns[1])) + 1, np.nan, axis=1)
