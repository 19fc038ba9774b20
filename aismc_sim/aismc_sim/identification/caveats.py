"""What a user should know before trusting a fit."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from aismc_sim.identification.findings import Finding
from aismc_sim.identification.forecast import Forecast
from aismc_sim.identification.measurements import ROLL_RATE, Measurements
from aismc_sim.identification.plain import AHEAD, PlainForecast
from aismc_sim.identification.predictor import WILD, Prediction
from aismc_sim.identification.quantities import MOTIONS

NO_BETTER = 0.95  # a forecast must have less than this share of the error of "nothing changes"

_ODD_GAIN = 0.25  # a thruster whose gain differs from the median by this share is reported
_POOR_FORECAST = 2.0  # times the error that the model expects of itself
_TELLING = 0.75  # a useful forecast of the rates errs by less than this share of their spread
_MOST_WILD = 0.03  # the share of the measurements that may be outliers
_PATTERN, _LAGS = 0.18, (1, 2, 3, 4)  # errors have a pattern above this correlation, at these lags


def odd_thrusters(findings: Sequence[Finding]) -> list[str]:
    gains = {found.quantity.name: found.value for found in findings if found.topic == "gains"}
    usual = float(np.median(list(gains.values()) or 1.0))
    return [
        f"The {name} is {gain / usual:.0%} of the others', which also skews the masses and the"
        " buoyancy. Run aismc check, mend it or mark it dead in the vehicle file, and fly again."
        for name, gain in gains.items()
        if abs(gain - usual) > _ODD_GAIN * abs(usual)
    ]


def patterned(data: Measurements, prediction: Prediction) -> list[str]:
    """The axes whose errors are correlated from sample to sample. A right model's are not."""
    errors, names = np.clip(prediction.error / np.sqrt(prediction.variance), -WILD, WILD), []
    for channel in np.unique(data.channel):
        z = errors[data.channel == channel]
        strongest = max(abs(z[lag:] @ z[:-lag]) for lag in _LAGS) / max(z @ z, 1e-12)
        if strongest > max(_PATTERN, 4.0 / np.sqrt(len(z))):
            names.append(MOTIONS[channel % len(MOTIONS)])
    return names


def patterns(data: Measurements, prediction: Prediction) -> list[str]:
    if not (names := patterned(data, prediction)):
        return []
    return [
        f"The model's errors in {', '.join(names)} follow a pattern, as ripples or a hum"
        " would leave. The intervals of those axes and of the turbulence may be too narrow."
    ]


def doubts(prediction: Prediction, tested: Mapping[int, Forecast]) -> list[str]:
    found = []
    wild = float(np.mean(prediction.error**2 > WILD**2 * prediction.variance))
    if wild > _MOST_WILD:
        found.append(f"{wild:.0%} of the measurements are far from the model, and counted little.")
    worst = max((one.error / one.expected_error for one in tested.values()), default=0.0)
    if not worst < _POOR_FORECAST:
        found.append(
            f"On the data held out, the model errs by up to {worst:.1f} times what turbulence and"
            " noise explain. Something is missing from it, or changed in flight; see the plots."
        )
    return found


def no_better(
    forecast: PlainForecast, filtered: Sequence[Mapping[int, Forecast]], turbulent: bool
) -> tuple[list[str], list[str]]:
    """Warnings and notes, if the forecast is no better than "nothing changes".

    `turbulent` says whether the fitted turbulence accounts for the model's errors. `filtered` holds
    each dive's forecasts by the Kalman filter, which include that turbulence.
    """
    if len(forecast.start) == 0:
        return [f"No {AHEAD:g} s of the data held out is unbroken, so the fit is untested."], []
    if forecast.error < NO_BETTER * forecast.unchanged().error:
        return [] if turbulent else _poor_axes(forecast), []
    fact = (
        'no better than "nothing changes": on the data held out, its attitude is off by'
        f" {forecast.error:.3f} rad after {AHEAD:g} s, against {forecast.unchanged().error:.3f}."
    )
    if not turbulent:
        advice = "Check the thrusters' order and signs, the frame, and that thrust and motion share"
        return [f"The fit is {fact} {advice} one clock, before you fly with it."], []
    cause = (
        "That is so of any model while a controller holds the vehicle against turbulence, since the"
        " thrust cancels a push that plain equations know nothing of."
    )
    rates = [dive[channel] for dive in filtered for channel in dive if channel >= ROLL_RATE]
    spread = math.hypot(*(one.measured.std() for one in rates))
    if (error := math.hypot(*(one.error for one in rates))) < _TELLING * spread:
        return [], [
            f"On its own the vehicle file is {fact} {cause} With the fitted turbulence,"
            f" it forecasts the rates to within {error / spread:.0%} of their spread."
        ]
    return [f"The fit is {fact} {cause} Larger motions would test it."], []


def _poor_axes(forecast: PlainForecast) -> list[str]:
    model, still = (
        np.nansum(np.hstack([one.speed_error, one.turn_error]) ** 2, axis=0)
        for one in (forecast, forecast.unchanged())
    )
    poor = ", ".join(np.array(MOTIONS)[model > NO_BETTER**2 * still])
    sentence = (
        f'In {poor} the fit is no better than "nothing changes" on the data held out, so trust its'
        " figures less there."
    )
    return [sentence] if poor else []
