"""How often and how late the measurements came, and how evenly the controller ticked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from aismc_bringup import topics
from aismc_bringup.recording.reader import Run
from aismc_bringup.report.curves import Curve, Shown
from aismc_bringup.report.figures import finished, plot_columns
from aismc_bringup.report.tables import Cell, Number, Table
from aismc_control.maths.vector import Array
from aismc_control.plot_style import time_figure

_SENSORS = {topics.IMU: "attitude", topics.PRESSURE: "depth", topics.CAMERA_POSE: "camera"}
_POOLED_TICKS, _MOST_POINTS = 6, 200
_PLAUSIBLE_LATENCY = 5.0  # s; more means that the recorder and the sensor had different clocks


def sensor_table(runs: Sequence[Shown]) -> Table:
    rows: list[list[Cell]] = []
    for one in runs:
        for topic, name in _SENSORS.items():
            stamps = _stamps(one.run, topic)
            latency = one.within(*_latencies(one.run, topic)).values
            rows.append([one.label, name, *_timing(one.within(stamps, stamps).time, latency)])
        if len(time := one.run.trace.time):
            ticks = _timing(one.within(time, time).time, np.empty(0))
            rows.append([one.label, "ticks", *ticks])
    header = ["run", "source", "count", "rate (Hz)", "jitter (ms)", "longest gap (ms)"]
    header += ["median latency (ms)", "95% latency (ms)", "worst latency (ms)"]
    caption = (
        "Latency runs from a sample's stamp to the tick that used it, so it includes the wait for"
        " that tick; in a bag without control/state, to its arrival at the recorder. Jitter is the"
        " standard deviation of the interval. Camera frames count only if the vehicle was seen."
    )
    return Table("sensors", header, rows, caption)


def sensor_figure(runs: Sequence[Shown]) -> Figure | None:
    drawn = [(one, one.within(one.run.trace.time, 1e3 * _ages(one.run))) for one in runs]
    if not (drawn := [(one, _worst(curve)) for one, curve in drawn if len(curve.time)]):
        return None
    figure, grid = time_figure(2, 2, 2.6)
    labels = [f"{name} age (ms)" for name in _SENSORS.values()] + ["tick interval (ms)"]
    plot_columns(grid.flatten(), drawn, labels)
    for axes in grid.flat:
        axes.set_ylim(0, 1.1 * max(axes.get_ylim()[1], 1.0))
    return finished(figure, grid, runs)


def _stamps(run: Run, topic: str) -> Array:
    samples = run.sightings() if topic == topics.CAMERA_POSE else run.samples(topic)
    return np.unique([sample.stamp for sample in samples])


def _latencies(run: Run, topic: str) -> tuple[Array, Array]:
    """Each sample's stamp, and the seconds until it was used."""
    if run.ticks:
        return run.latencies(topic)
    stamps = np.array([sample.stamp for sample in run.samples(topic)])
    latency = run.log_times[topic] - stamps
    # A simulation's messages are logged by their stamps, which says nothing of their latency.
    if len(stamps) == 0 or not 0 < np.median(latency) < _PLAUSIBLE_LATENCY or run.simulated_time:
        return np.empty(0), np.empty(0)
    return stamps, latency


def _ages(run: Run) -> Array:
    """s at each tick: the age of the newest sample from each sensor, and the tick's interval."""
    time = run.trace.time
    columns = []
    for topic in _SENSORS:
        good = set(_stamps(run, topic).tolist())
        newest = [max(good.intersection(used), default=np.nan) for used in run.used_from(topic)]
        columns.append(time - np.fmax.accumulate(newest[: len(time)]))
    return np.column_stack([*columns, np.diff(time, prepend=np.nan)])


def _worst(curve: Curve) -> Curve:
    """The largest value in each group of a few ticks.

    This hides the sawtooth in the age of a sensor that is slower than the ticks.
    """
    starts = np.arange(0, len(curve.time), max(_POOLED_TICKS, len(curve.time) // _MOST_POINTS))
    return Curve(curve.time[starts], np.fmax.reduceat(curve.values, starts))


def _timing(time: Array, latency: Array) -> list[Number]:
    rate = jitter = gap = None
    if len(time) > 1 and time[-1] > time[0]:
        intervals = np.diff(time)
        rate, jitter, gap = 1 / intervals.mean(), 1e3 * intervals.std(), 1e3 * intervals.max()
    late = 1e3 * np.percentile(latency, [50, 95, 100]) if len(latency) else [None] * 3
    return [Number(len(time), 0), *(Number(value, 1) for value in (rate, jitter, gap, *late))]
