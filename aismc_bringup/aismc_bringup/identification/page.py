"""The page of an identification."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from aismc_bringup.identification.tables import (
    CHANNELS,
    findings_table,
    forecast_table,
    shortfalls,
)
from aismc_bringup.report.page import Page
from aismc_bringup.report.style import COLOURS, INK, add_legend, new_figure
from aismc_control.maths.vector import Array
from aismc_sim.identification.findings import DEVIATIONS
from aismc_sim.identification.forecast import HORIZON, Forecast
from aismc_sim.identification.identify import Identification
from aismc_sim.identification.measurements import ROLL_RATE
from aismc_sim.identification.unknowns import GAIN_SPREAD

_SHOWN = 25.0  # s of the data held out
_TOPICS = {
    "thrusters": "The delay runs from a command's stamp to its effect, on the gyro's stamps.",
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
    """`origin` says which run it was, and `files` holds the text of those written, by name."""
    page = Page("Identification", origin)
    for notice in (*warnings, *shortfalls(found)):
        page.notice(notice)

    page.section("Figures")
    page.text(
        f"Fitted to the first {found.fitted_until:.0f} s of {found.data.duration:.0f} s of flight,"
        " from the sensors and the thrust commands alone. From and to are the ends of a 95%"
        " interval. No flight tells strong thrusters from a light vehicle, so the intervals assume"
        f" that each thruster gives its command to within {GAIN_SPREAD:.0%} (one standard"
        " deviation). If all are off alike, so are these figures, just as the controller needs."
    )
    for topic, caption in _TOPICS.items():
        findings = [finding for finding in found.findings if finding.topic == topic]
        page.table(findings_table(topic, findings, caption))

    page.section("Predictions on data held out")
    page.table(forecast_table(found))
    caption = (
        f"Every {HORIZON:g} s the model starts from the measurements so far, and then goes by the"
        " commands alone. The band should hold 95% of the dots."
    )
    page.figure("rates", partial(_forecast_figure, found, range(ROLL_RATE, len(CHANNELS))), caption)
    page.figure("position", partial(_forecast_figure, found, range(ROLL_RATE)), "Likewise.")

    page.section("Files")
    for name, text in files.items():
        page.listing(name, text)
    return page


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
        axes.plot(time, before, color=COLOURS[4], linewidth=0.6, label="starting model")
        axes.set_ylabel(CHANNELS[channel])
    grid[-1, 0].set(xlabel="time (s)", xlim=(start, end))
    figure.align_ylabels()
    add_legend(figure)
    return figure


def _broken(forecast: Forecast, end: float) -> Array:
    """Its columns up to `end`, with NaN between windows so that no line joins them."""
    columns = np.array(forecast)[:, forecast.time <= end]
    return np.insert(columns, np.flatnonzero(np.diff(columns[1])) + 1, np.nan, axis=1)
