"""An identification in tables and sentences."""

from collections.abc import Sequence

from aismc_bringup.report.tables import Cell, Number, Table
from aismc_sim.identification.findings import Finding, Verdict
from aismc_sim.identification.forecast import HORIZON
from aismc_sim.identification.identify import Identification

CHANNELS = (
    "x (m)",
    "y (m)",
    "sensor depth (m)",
    "roll rate (rad/s)",
    "pitch rate (rad/s)",
    "yaw rate (rad/s)",
)


def was_fitted(found: Identification, one: Finding) -> bool:
    """Whether this quantity was fitted at all.

    Turbulence, sensor noise and the tether's pull are fitted only to runs, not to tables or logs.
    """
    key = one.quantity.unknown[0] if one.quantity.unknown else ""
    if one.topic in ("turbulence", "sensors") or key == "pull":
        return not (found.data.smoothed or found.data.thrust_spacing)
    return not (key == "dead_band" and found.data.smoothed)


def is_telling(found: Identification) -> bool:
    """Whether any figure of the vehicle was adopted, as against those of its water and sensors."""
    return any(
        one.leads and one.verdict != Verdict.OPEN and was_fitted(found, one)
        for one in found.findings
        if one.topic not in ("turbulence", "sensors", "gains")
    )


def findings_table(name: str, findings: Sequence[Finding], caption: str = "") -> Table:
    rows: list[list[Cell]] = [
        [
            found.quantity.name,
            found.quantity.unit,
            *(
                Number(value, found.quantity.digits)
                for value in (found.start, found.value, found.low, found.high)
            ),
            str(found.verdict),
        ]
        for found in findings
    ]
    return Table(name, ["quantity", "unit", "start", "fit", "from", "to", "verdict"], rows, caption)


def brief_table(found: Identification) -> Table:
    """A table for the terminal, with the main figure of each group that a controller uses."""
    rows: list[list[Cell]] = [
        [
            one.quantity.name,
            Number(one.value, one.quantity.digits),
            Number(max(one.high - one.value, one.value - one.low), one.quantity.digits),
            one.quantity.unit,
            "" if one.verdict == Verdict.DETERMINED else str(one.verdict),
        ]
        for one in found.findings
        if one.leads and one.topic not in ("sensors", "gains") and was_fitted(found, one)
    ]
    return Table("", ["", "fit", "±95%", "", ""], rows)


def forecast_table(found: Identification) -> Table:
    rows: list[list[Cell]] = [
        [
            CHANNELS[channel],
            Number(float(forecast.measured.std())),
            Number(found.start_forecasts[channel].error),
            Number(forecast.error),
            Number(forecast.expected_error),
        ]
        for channel, forecast in found.forecasts.items()
    ]
    header = ["measurement", "its own spread", "starting model", "fitted model", "expected"]
    caption = (
        f"Root-mean-square errors of forecasts up to {HORIZON:g} s ahead. Expected is what the"
        " fitted turbulence and noise would leave of a perfect model; a good one comes close to it."
    )
    return Table("forecasts", header, rows, caption)


def shortfalls(found: Identification) -> list[str]:
    """What the data could not determine, in a sentence for each kind."""
    undetermined: list[str] = []
    rough: list[str] = []
    unsplit: list[str] = []
    for one in found.findings:
        if one.topic == "gains" or not was_fitted(found, one):
            continue
        if one.leads:
            leader, name = one, one.quantity.name.partition(" at ")[0]
        if one.leads and one.verdict == Verdict.OPEN:
            undetermined.append(name)
        elif one.verdict == Verdict.ROUGH:
            (unsplit if leader.verdict == Verdict.DETERMINED else rough).append(name)
    sentences = {
        "Not determined by this flight, and left at the starting values": undetermined,
        "Adopted, but only roughly known": rough,
        "Known as a whole, but only roughly in its parts": unsplit,
    }
    return [
        f"{text}: {', '.join(dict.fromkeys(names))}." for text, names in sentences.items() if names
    ]
