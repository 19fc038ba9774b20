"""What happened when: phases, events, stops, probes and saturation."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from aismc_bringup.report.curves import Shown
from aismc_bringup.report.escaping import plot_text
from aismc_bringup.report.tables import Cell, Number, Table
from aismc_control.maths.vector import Array
from aismc_control.plot_style import ALARM, INK, add_legend, new_figure
from aismc_control.supervisor.states import PROBE, Phase

_PHASE_COLOURS = {
    Phase.IDLE: "#eceff3",
    Phase.ARMING: "#e6d200",
    Phase.APPROACH: "#7db4dc",
    Phase.TASK: "#1f5f94",
    Phase.HOLD: "#2f8f73",
    Phase.LEVEL: "#ab94d1",
    Phase.STOPPED: "#f3b7b7",
}
_RESOLUTION = 1000  # bars closer than the run's length divided by this are merged
_LONGEST_LABEL = 40


def timeline_figure(runs: Sequence[Shown]) -> Figure | None:
    if not (runs := [one for one in runs if len(one.run.trace.time)]):
        return None
    figure, grid = new_figure(height=0.55 + 0.42 * len(runs))
    axes = grid[0, 0]
    for lane, one in enumerate(runs):
        time = one.run.trace.time - one.origin
        phases = np.array([tick.phase for tick in one.run.ticks[: len(time)]])
        finest = (time[-1] - time[0]) / _RESOLUTION
        for phase, colour in _PHASE_COLOURS.items():
            if bars := spells(time, phases == phase, finest):
                axes.broken_barh(bars, (lane - 0.2, 0.4), facecolor=colour, label=str(phase))
        if bars := spells(time, one.run.trace.saturated > 0, finest):
            axes.broken_barh(bars, (lane + 0.25, 0.1), color=INK, linewidth=0.5, label="saturated")
        if probes := [event.now - one.origin for event in one.run.events if event.kind == PROBE]:
            axes.plot(probes, [lane - 0.32] * len(probes), "v", color=ALARM, ms=4, label="probe")
        for event in one.run.events:
            if event.kind == "stop":
                at = event.now - one.origin
                axes.plot([at, at], [lane - 0.45, lane + 0.2], color=ALARM, label="stop")
                name = plot_text(event.name + "\N{NO-BREAK SPACE}")
                axes.text(at, lane - 0.23, name, color=ALARM, ha="right", va="bottom", fontsize=7)
    labels = [plot_text(one.label[:_LONGEST_LABEL]) for one in runs]
    axes.set_yticks(range(len(runs)), labels)
    axes.set(ylim=(len(runs) - 0.5, -0.6), xlabel="time (s)")
    axes.grid(False, axis="y")
    axes.margins(x=0.01)
    add_legend(figure)
    return figure


def event_table(runs: Sequence[Shown]) -> Table:
    rows: list[list[Cell]] = []
    for one in runs:
        # Merge repeats of an event, since live setpoints come many times a second.
        for _, repeats in groupby(one.run.events, lambda event: (event.kind, event.name)):
            first, *rest = repeats
            text = first.text
            if rest:
                text += f" (and {len(rest)} more, until {rest[-1].now - one.origin:.2f} s)"
            rows.append(
                [one.label, Number(first.now - one.origin, 2), first.kind, first.name, text]
            )
    caption = "What the controller was told, and what it decided."
    return Table("events", ["run", "time (s)", "event", "name", "detail"], rows, caption)


def saturation_table(runs: Sequence[Shown]) -> Table:
    rows: list[list[Cell]] = []
    for one in runs:
        if "saturated" not in one.curves or "forces" not in one.curves:
            continue
        time, flags = one.curves["saturated"]
        forces = one.curves["forces"].values[np.isfinite(flags[:, 0])]
        longest = max((length for _, length in spells(time, flags[:, 0] > 0)), default=0.0)
        limit = one.run.settings.usable_vehicle().thrusters.limit if one.run.settings else None
        rows.append(
            [
                one.label,
                Number(100 * float(np.nanmean(flags)), 1),
                Number(longest, 2),
                Number(float(np.sqrt(np.nanmean(forces**2))), 2),
                Number(float(np.nanmax(np.abs(forces))), 2),
                Number(limit, 2),
            ]
        )
    header = ["run", "saturated (%)", "longest spell (s)", "RMS (N)", "peak (N)", "limit (N)"]
    caption = "A tick is saturated when the thrusters cannot give the wrench that the law asks for."
    return Table("saturation", header, rows, caption)


def spells(time: Array, flags: NDArray[np.bool_], finest: float = 0.0) -> list[tuple[float, float]]:
    """The start and length of each stretch in which the flag is set.

    A flag holds until the next tick. Stretches less than `finest` seconds apart are merged.
    """
    edges = np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0))
    found: list[tuple[float, float]] = []
    for start, end in time[np.minimum(edges, len(time) - 1)].reshape(-1, 2).tolist():
        if found and start - sum(found[-1]) < finest:
            start = found.pop()[0]
        found.append((start, end - start))
    return found
