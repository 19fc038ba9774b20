"""The steps of a fit: choose how far ahead to predict, fit, judge, and fit again what is kept."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_sim.identification.caveats import NO_BETTER, patterned
from aismc_sim.identification.findings import (
    DEVIATIONS,
    Finding,
    Verdict,
    adopted,
    findings_of,
    spanning,
)
from aismc_sim.identification.fit import Fit, fit
from aismc_sim.identification.measurements import CHANNELS, ROLL_RATE, Measurements
from aismc_sim.identification.plain import PlainForecast, plain_forecast
from aismc_sim.identification.plausibility import ceilings, distrusted, inferred, not_fitted
from aismc_sim.identification.predictor import Predictor
from aismc_sim.identification.quantities import TIMING, Group, groups_of
from aismc_sim.identification.unknowns import Unknowns, Values
from aismc_sim.identification.vehicle_file import vehicle_with

_TRIAL = 60.0  # s of a smooth dive on which one-sample prediction is tried first
_STRAIN = 3.0  # standard deviations that a figure may move without a second fit
_NOTABLE_WAIT = 0.03  # s, the shortest start delay that is reported
_IN_THE_FILE = ("thrusters", "buoyancy", "inertia", "damping")


class Estimate(NamedTuple):
    findings: list[Finding]
    fitted: Values
    adopted: Values  # with the starting value of whatever was not determined
    smoothed: bool  # if so, the fit predicted a second ahead rather than one sample
    warnings: list[str]


def estimate(
    dives: Sequence[Measurements], start: Vehicle, progress: Callable[[str], None]
) -> Estimate:
    spacing = max(dive.thrust_spacing for dive in dives)
    unknowns, warnings = Unknowns(start, spacing, may_lead=spacing > 0.0), []
    dives, result = _first_fit(dives, unknowns, progress)
    smoothed, held = dives[0].smoothed, not_fitted(dives, unknowns)
    if smoothed and not all(dive.thrust_spacing for dive in dives):
        warnings.append(
            "Beside smoothed dives, feedback may bias the fit of a run. Fit it alone too."
        )

    groups = _groups(dives, unknowns, result.vector, held)
    findings = findings_of(result, unknowns, groups, spacing / 2)
    doubted, reasons = distrusted(findings, result, unknowns, dives)
    warnings += reasons
    findings = findings_of(result, unknowns, groups, spacing / 2, doubted)

    if not smoothed:
        other, wait = _with_start_delay(dives, unknowns, held, result, progress)
        if wait:
            findings = spanning(findings, findings_of(other, unknowns, groups, spacing / 2))
            warnings.append(
                f"The thrusters seem to wait {wait:.2f} s at each start or reversal. The files hold"
                " its average effect, as more delay, inertia and damping, and the intervals are"
                " widened to hold the figures without it."
            )

    # If the motion leads the thrust, the recording's stamps are at fault. A second fit must then
    # allow a negative delay too.
    shifted = TIMING in doubted
    unknowns = Unknowns(start, spacing, may_lead=shifted)
    unknowns.high, reasons = ceilings(result, unknowns, dives)
    warnings += reasons
    result, findings = _refitted(dives, unknowns, held, result, findings, groups, progress)
    if not result.converged:
        warnings.append("The fit did not settle, so its figures and intervals are in doubt.")

    fitted = unknowns.values(result.vector)
    vehicle = vehicle_with(unknowns.values(adopted(result, unknowns, findings)), start)
    if smoothed and not _explains(dives, fitted, vehicle):
        findings = [found._replace(verdict=Verdict.OPEN) for found in findings]
        warnings.append(
            'Even on the data that it was fitted to, the model is no better than "nothing changes".'
            " So none of it is used, and the files hold the starting values."
        )
    findings, reasons = inferred(findings, dives)
    values = unknowns.values(adopted(result, unknowns, findings))
    return Estimate(findings, fitted, values, smoothed, warnings + reasons)


def _rounds(progress: Callable[[str], None], doing: str) -> Callable[[int], None]:
    return lambda count: progress(f"{doing} {count}")


def _first_fit(
    dives: Sequence[Measurements], unknowns: Unknowns, progress: Callable[[str], None]
) -> tuple[list[Measurements], Fit]:
    """The fit, and the dives, which are marked as smoothed if it had to predict a second ahead.

    Data may also look smooth because their sensors are very good, as a simulator's are. It is then
    better to predict one sample ahead, since feedback cannot bias that fit. So that is tried first,
    on a short part and then on all the data. It is kept if its errors follow no pattern.
    """

    def fitted(
        parts: Sequence[Measurements], smoothed: bool, doing: str = "round"
    ) -> tuple[list[Measurements], Fit]:
        marked = [replace(part, smoothed=smoothed) for part in parts]
        held = not_fitted(marked, unknowns)
        return marked, fit(marked, unknowns, held, progress=_rounds(progress, doing))

    def leaves_a_pattern(parts: Sequence[Measurements], result: Fit) -> bool:
        values, start = unknowns.values(result.vector), unknowns.vehicle
        return any(patterned(part, Predictor(part, start).predict(values)) for part in parts)

    if not (smooth := [dive for dive in dives if dive.smoothed]):
        return fitted(dives, False)
    longest = max(smooth, key=lambda dive: dive.used)
    stamps = longest.time[longest.channel == ROLL_RATE]
    trial = longest.until(stamps[: round(_TRIAL / longest.spacing)][-1])
    if not leaves_a_pattern(*fitted([trial], False, "trying the method, round")):
        raw = fitted(dives, False)
        if not leaves_a_pattern(*raw):
            return raw
    return fitted(dives, True)


def _with_start_delay(
    dives: Sequence[Measurements],
    unknowns: Unknowns,
    held: Sequence[int],
    plain: Fit,
    progress: Callable[[str], None],
) -> tuple[Fit, float]:
    """A fit that includes a start delay, and that delay in s if it clearly shows, or else zero.

    The intervals come from the disagreement between blocks, so they miss a fault of the model that
    affects all blocks alike. A start delay is the likeliest such fault, so it is tested directly.
    The dead band decides what counts as a start, so it is held in this fit.
    """
    at, dead_band = unknowns.index("start_delay"), unknowns.index("dead_band")
    held, told = (
        [*(index for index in held if index != at), dead_band],
        _rounds(progress, "start delay, round"),
    )
    other = fit(dives, unknowns, held, plain.vector, told)
    deviation = other.deviation(np.eye(len(other.vector))[at])
    if other.vector[at] <= max(_NOTABLE_WAIT, DEVIATIONS * deviation):
        return other, 0.0
    # The fit without a start delay has widened the dead band to make up for it.
    first = other.vector.copy()
    first[dead_band] = min(first[dead_band], unknowns.start[dead_band])
    other = fit(dives, unknowns, held, first, told)
    return other, float(other.vector[at])


def _groups(
    dives: Sequence[Measurements], unknowns: Unknowns, vector: Array, held: Sequence[int]
) -> list[Group]:
    """The figures to report, at the speeds and the thrust that were flown."""
    values, start = unknowns.values(vector), unknowns.vehicle
    axis = np.concatenate([dive.channel % CHANNELS for dive in dives])
    speed = np.abs(np.concatenate([Predictor(d, start).predict(values).velocity for d in dives]))
    # At this speed a linear damping takes as much power as a quadratic one.
    cubes, squares = (np.bincount(axis, speed**power, CHANNELS) for power in (3, 2))
    forces = np.vstack([dive.acting_forces() for dive in dives])
    effort = float(np.abs(forces[:, : start.thrusters.count]).mean())
    groups = groups_of(start, cubes / np.maximum(squares, 1e-12), effort)
    gains_fitted = unknowns.index("gain") not in held
    return [group for group in groups if gains_fitted or group.topic != "gains"]


def _refitted(
    dives: Sequence[Measurements],
    unknowns: Unknowns,
    held: Sequence[int],
    first: Fit,
    findings: list[Finding],
    groups: Sequence[Group],
    progress: Callable[[str], None],
) -> tuple[Fit, list[Finding]]:
    """Fit again if resetting the undetermined figures, or applying the bounds, moves any far.

    The figures that are kept would otherwise still depend on the values that were dropped.
    """
    timing = unknowns.indices("delay", "lag")
    shifts = timing if unknowns.low[timing[0]] < 0.0 else []
    put_back = [
        index
        for found in findings
        if found.verdict == Verdict.OPEN and found.quantity.unknown and found.topic in _IN_THE_FILE
        if (index := unknowns.index(*found.quantity.unknown)) not in shifts
    ]
    bounded = np.clip(first.vector, unknowns.low, unknowns.high)
    kept = bounded.copy()
    kept[put_back] = unknowns.start[put_back]
    if np.all(np.abs(kept - first.vector) <= _STRAIN * np.sqrt(np.diag(first.covariances[0]))):
        return first._replace(vector=bounded), findings
    second = fit(dives, unknowns, [*held, *put_back], kept, _rounds(progress, "refitting, round"))
    again = findings_of(second, unknowns, groups)
    return second, [
        old if old.verdict == Verdict.OPEN else wide._replace(value=new.value)
        for old, new, wide in zip(findings, again, spanning(findings, again), strict=True)
    ]


def _explains(dives: Sequence[Measurements], fitted: Values, vehicle: Vehicle) -> bool:
    forecast = PlainForecast.joined(
        [plain_forecast(vehicle, d, Predictor(d, vehicle).velocities(fitted)) for d in dives]
    )
    return forecast.error < NO_BETTER * forecast.unchanged().error
