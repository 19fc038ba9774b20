"""Fits a model to measurements, and tests it on a part that was held out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aismc_control.model.vehicle import Thrusters, Vehicle
from aismc_sim.identification import caveats
from aismc_sim.identification.estimate import Estimate, estimate
from aismc_sim.identification.findings import Finding
from aismc_sim.identification.forecast import Forecast, forecasts
from aismc_sim.identification.measurements import ROLL_RATE, Measurements
from aismc_sim.identification.plain import PlainForecast, plain_forecast
from aismc_sim.identification.predictor import Predictor
from aismc_sim.identification.unknowns import Unknowns, Values
from aismc_sim.identification.vehicle_file import vehicle_with

HELD_OUT = 0.2  # the share that is kept out of the fit, to test it on
PERIOD = 20.0  # s, roughly. A table or a log holds out the end of each period; a run, its own end

_SURROUNDINGS = ("calm", "wake", "correlation_time", "noise", "speed_noise", "lateness", "jitter")


class DiveTest(NamedTuple):
    """A dive, and the plain forecasts of the part of it that was not fitted."""

    data: Measurements
    held_out: Measurements
    fitted: PlainForecast  # by the vehicle file
    starting: PlainForecast
    nominal: PlainForecast


@dataclass(frozen=True)
class Identification:
    """A tested fit. `data`, `fitted_until` and the filter's forecasts are the first dive's."""

    data: Measurements
    start: Vehicle  # where the fit started from
    fitted_until: float  # s, where the data are first held out
    findings: list[Finding]
    values: Values  # those adopted
    forecasts: dict[int, Forecast]  # of the held-out data, by `values`. Empty for a table or a log
    start_forecasts: dict[int, Forecast]  # likewise, by the starting vehicle in the same water
    warnings: list[str]
    dives: tuple[DiveTest, ...] = ()
    notes: tuple[str, ...] = ()  # on how to read the forecasts

    def finding(self, name: str) -> Finding:
        return next(finding for finding in self.findings if finding.quantity.name == name)


def identify(
    data: Measurements | Sequence[Measurements],
    start: Vehicle,
    progress: Callable[[str], None] | None = None,
) -> Identification:
    """Fit one dive, or several by the same vehicle. `progress` is told what is being done.

    `start` is where the fit begins. It also gives what no flight can show: the dry mass, the hull,
    the thrusters' layout and the pressure sensor's place.
    """
    dives = [data] if isinstance(data, Measurements) else list(data)
    parts, rests = zip(*map(_split, dives), strict=True)
    found = estimate(parts, start, progress or (lambda _: None))
    dives = [replace(dive, smoothed=found.smoothed) for dive in dives]
    tests = tuple(_tested(found, start, *pair) for pair in zip(dives, rests, strict=True))

    filtered, misfits = [], []
    for dive, part, rest in zip(dives, parts, rests, strict=True):
        filtered.append(_filtered(start, found.adopted, dive, rest))
        if not found.smoothed:
            errors = Predictor(replace(part, smoothed=False), start).predict(found.fitted)
            doubts = caveats.doubts(errors, filtered[-1]) + caveats.patterns(part, errors)
            misfits += [(dive.name, doubt) for doubt in doubts]
    held_out = PlainForecast.joined([test.fitted for test in tests])
    warnings = _named([(dive.name, note) for dive in dives for note in dive.notes], len(dives))
    warnings += [
        *caveats.odd_thrusters(found.findings),
        *_named(misfits, len(dives)),
        *found.warnings,
    ]
    alarms, notes = caveats.no_better(held_out, filtered, not (found.smoothed or misfits))

    unknowns, water = Unknowns(start), {name: found.adopted[name] for name in _SURROUNDINGS}
    before = _filtered(start, unknowns.values(unknowns.start) | water, dives[0], rests[0])
    split = float(rests[0].time[0])
    return Identification(
        dives[0],
        start,
        split,
        found.findings,
        found.adopted,
        filtered[0],
        before,
        warnings + alarms,
        tests,
        tuple(notes),
    )


def _split(dive: Measurements) -> tuple[Measurements, Measurements]:
    """The part to fit, and the part to hold out.

    A run of the task `excite` ends with a part that is meant for holding out. A piloted dive may
    use some axis only near its end, so short parts are held out all along it.
    """
    return dive.split(max(round(dive.used / PERIOD), 1) if dive.thrust_spacing else 1, HELD_OUT)


def _named(notes: Sequence[tuple[str, str]], count: int) -> list[str]:
    """Each warning once. With several dives, it starts with the names of those it is about."""
    names: dict[str, list[str]] = {}
    for name, text in notes:
        names.setdefault(text, []).append(name)
    return [
        f"{', '.join(its)}: {text}" if all(its) and count > 1 else text
        for text, its in names.items()
    ]


def _filtered(
    start: Vehicle, values: Values, dive: Measurements, rest: Measurements
) -> dict[int, Forecast]:
    if dive.thrust_spacing or dive.smoothed:
        return {}
    return forecasts(Predictor(dive, start), dive, values, float(rest.time[0]))


def _tested(found: Estimate, start: Vehicle, dive: Measurements, rest: Measurements) -> DiveTest:
    """Forecast the held-out part by three vehicles, all from the same starting states."""
    held_out = np.isin(dive.time, rest.time)[dive.channel == ROLL_RATE]
    velocity = Predictor(dive, start).velocities(found.fitted)[held_out]
    nominal = Vehicle(thrusters=Thrusters(frame=start.thrusters.frame))
    vehicles = vehicle_with(found.adopted, start), start, nominal
    return DiveTest(dive, rest, *(plain_forecast(one, rest, velocity) for one in vehicles))
