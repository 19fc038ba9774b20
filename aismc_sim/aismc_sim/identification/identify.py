"""From measurements to a tested model."""

from dataclasses import dataclass

import numpy as np

from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_sim.identification.findings import Finding, adopted, findings_of
from aismc_sim.identification.fit import fit
from aismc_sim.identification.forecast import Forecast, forecasts
from aismc_sim.identification.measurements import CHANNELS, Measurements
from aismc_sim.identification.predictor import WILD, Prediction, Predictor
from aismc_sim.identification.quantities import MOTIONS, groups_of
from aismc_sim.identification.unknowns import Unknowns, Values

HELD_OUT = 0.2  # of the flight, at its end

_ODD_GAIN = 0.25  # away from the others'
_POOR_FORECAST = 2.0  # times the error that the model expects of itself
_MOST_WILD = 0.03  # of the measurements
_PATTERN, _LAGS = 0.18, (1, 2, 3, 4)  # correlation of errors that many samples apart
_SURROUNDINGS = ("calm", "wake", "correlation_time", "noise", "lateness", "jitter")


@dataclass(frozen=True)
class Identification:
    data: Measurements
    start: Vehicle  # where the fit started from
    fitted_until: float  # s
    findings: list[Finding]
    values: Values  # those adopted
    forecasts: dict[int, Forecast]  # by those values, of the rest of the flight
    start_forecasts: dict[int, Forecast]  # likewise, by the starting vehicle in the same water
    warnings: list[str]

    def finding(self, name: str) -> Finding:
        return next(finding for finding in self.findings if finding.quantity.name == name)


def identify(data: Measurements, start: Vehicle) -> Identification:
    """`start` also gives what no flight tells: dry mass, hull and the pressure sensor's place."""
    split, unknowns = (1.0 - HELD_OUT) * data.duration, Unknowns(start)
    fitted = data.until(split)
    result = fit(fitted, unknowns)
    prediction = Predictor(fitted, start).predict(unknowns.values(result.vector))
    effort = float(np.abs(data.forces[data.command_time < split]).mean())
    findings = findings_of(result, unknowns, groups_of(start, _speeds(fitted, prediction), effort))
    values = unknowns.values(adopted(result, unknowns, findings))
    before = unknowns.values(unknowns.start) | {name: values[name] for name in _SURROUNDINGS}
    predictor = Predictor(data, start)
    tested = forecasts(predictor, data, values, split)
    warnings = [*data.notes, *_odd_thrusters(findings), *_doubts(prediction, tested)]
    warnings += _patterns(fitted, prediction)
    if not result.converged:
        warnings.append("The fit did not settle, so its figures and intervals are in doubt.")
    untested = forecasts(predictor, data, before, split)
    return Identification(data, start, split, findings, values, tested, untested, warnings)


def _speeds(data: Measurements, prediction: Prediction) -> Array:
    """On each axis, the speed at which a linear damping takes as much power as a quadratic one."""
    speed = np.abs(prediction.velocity)
    cubes, squares = (np.bincount(data.channel, speed**power, CHANNELS) for power in (3, 2))
    return cubes / np.maximum(squares, 1e-12)


def _odd_thrusters(findings: list[Finding]) -> list[str]:
    gains = {found.quantity.name: found.value for found in findings if found.topic == "gains"}
    usual = float(np.median(list(gains.values())))
    return [
        f"The {name} is {gain / usual:.0%} of the others', which also skews the masses and the"
        " buoyancy. Run aismc check, mend it or mark it dead in the vehicle file, and fly again."
        for name, gain in gains.items()
        if abs(gain - usual) > _ODD_GAIN * abs(usual)
    ]


def _patterns(data: Measurements, prediction: Prediction) -> list[str]:
    """The errors of a right model are unrelated to each other, and the intervals count on that."""
    errors, patterned = np.clip(prediction.error / np.sqrt(prediction.variance), -WILD, WILD), []
    for channel, name in enumerate(MOTIONS):
        z = errors[data.channel == channel]
        strongest = max(abs(z[lag:] @ z[:-lag]) for lag in _LAGS) / max(z @ z, 1e-12)
        if strongest > max(_PATTERN, 4.0 / np.sqrt(max(len(z), 1))):
            patterned.append(name)
    if not patterned:
        return []
    return [
        f"The model's errors in {', '.join(patterned)} follow a pattern, as ripples or a hum"
        " would leave. The intervals of those axes and of the turbulence may be too narrow."
    ]


def _doubts(prediction: Prediction, tested: dict[int, Forecast]) -> list[str]:
    doubts = []
    wild = float(np.mean(prediction.error**2 > WILD**2 * prediction.variance))
    if wild > _MOST_WILD:
        doubts.append(f"{wild:.0%} of the measurements are far from the model, and counted little.")
    worst = max(forecast.error / forecast.expected_error for forecast in tested.values())
    if not worst < _POOR_FORECAST:
        doubts.append(
            f"On the data held out, the model errs by up to {worst:.1f} times what turbulence and"
            " noise explain. Something is missing from it, or changed in flight; see the plots."
        )
    return doubts
