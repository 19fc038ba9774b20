"""Tells the gyro's vibration from motion, by comparing it with the autopilot's attitude.

The autopilot integrates the gyro hundreds of times a second, so vibration leaves its attitude
alone. Sampling the rates at each tick folds that vibration down to where it looks like motion. So
the two disagree, by

    w = (ω + ω_last) / 2 − (the attitude's turn since the last sample) / span

Neither the model nor the feedback enters w. Its spectrum is that of the gyro's noise, plus that of
the attitude's, which rises with frequency. Only w's level part is used, since a compass wanders.
Near half the sampling rate w is blind. But no vehicle moves so quickly, so there ω itself is noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.gains import Gains
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import IDENTITY, Quaternion, difference, quaternion_at, to_world
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, norm, put, vec

# rad/s of white noise: the vibration that spoils the feedback, and that which wrecks the learning.
HARMFUL, WRECKING = 0.015, 0.035

_DISAGREEMENT, _CURVATURE = 0, 1  # the two signals: w, and the second difference of ω
_BANDS = 20  # up to half the sampling rate
_LOWEST, _QUICK = 2, 13  # the first band that is searched, and the first that holds no motion
_FADING = 0.92  # of each band's filter, in one sample
_AVERAGED = 80  # samples
_SIGNIFICANT = 5.5  # standard deviations by which a band must pass the attitude's noise
_TAIL = 8.0  # widens that margin while there are few samples, as χ² has a long tail
_LEAST_HEARD = 25  # samples before any verdict
_MOTION_SHARE = 0.1  # of a band's motion, in power, that the gyro's lag alone can put into w
_BIAS_SAMPLES = 10.0  # over which w's mean is taken out, since a gyro's bias is no vibration
_JUMP = 0.5  # rad/s; a larger w is a jump of the attitude
_HOLD_TIME = 10.0  # s, the time constant with which a vibration is forgotten
_ANGLES = np.pi * np.arange(_BANDS) / _BANDS  # rad a sample
_POLES = _FADING * np.exp(1j * _ANGLES)
# The power that one difference gives white noise, with what each filter's skirts let through.
_DIFFERENCED = 2.0 - 2.0 * _FADING * np.cos(_ANGLES)


@dataclass
class Vibration:
    """The state of the vibration detector."""

    least: float  # rad/s of white noise; a weaker vibration is left to the filter
    stamp: float  # s, of the last sample
    q: Array  # the autopilot's attitude then
    omega: Array  # rad/s, the rates that came with it
    change: Array  # rad/s, of the rates since the sample before
    turn: Array  # rad, in body axes, of the attitude likewise
    bias: Array  # rad/s, the recent mean of w
    bands: Array  # the filters' states: by signal and band, for x and y, and real and imaginary
    power: Array  # (rad/s)², by signal and band, as the variance of white noise at that level
    filled: float  # the share of that average that samples have filled
    level: float  # (rad/s)², of white noise as strong as the vibration's peak; zero if harmless
    variance: float  # the same if the filter is to act on it, and otherwise zero


def new_vibration(gains: Gains) -> Vibration:
    """aismc_auto has no gain `use.vibration`, and heeds only what would wreck its learning."""
    least = HARMFUL if gains.get("use.vibration") else WRECKING
    return packed(
        Vibration(
            least=least if gains.get("use.gyro_check", True) else math.inf,
            stamp=-math.inf,
            q=np.array(IDENTITY),
            omega=np.zeros(3),
            change=np.zeros(3),
            turn=np.zeros(3),
            bias=np.zeros(3),
            bands=np.zeros((2, _BANDS, 2, 2)),
            power=np.zeros((2, _BANDS)),
            filled=0.0,
            level=0.0,
            variance=0.0,
        )
    )


@inlinable
def note_attitude(
    vibration: Vibration, stamp: float, q: Quaternion, omega: Vec, listens: bool
) -> None:
    """Take in a sample. If the detector `listens` to it, that sets `variance`."""
    span, vibration.stamp = stamp - vibration.stamp, stamp
    turn, change = vec(difference(q, quaternion_at(vibration.q, 0))), omega - vec(vibration.omega)
    w, curvature = (
        omega - change * 0.5 - turn / span - vec(vibration.bias),
        change - vec(vibration.change),
    )
    if listens and norm(w) < _JUMP:
        heard = vibration.filled * _AVERAGED
        put(vibration.bias, 0, vec(vibration.bias) + w / min(heard + 1.0, _BIAS_SAMPLES))
        for signal, value in enumerate((w, curvature)):
            _filter(vibration.bands[signal], vibration.power[signal], to_world(q, value))
        vibration.filled += (1.0 - vibration.filled) / _AVERAGED
        peak = _peak(vibration) if heard > _LEAST_HEARD else 0.0
        level = max(peak, vibration.level * math.exp(-span / _HOLD_TIME))
        vibration.level = level if level > HARMFUL**2 else 0.0
        vibration.variance = level if level > vibration.least**2 else 0.0
    put(vibration.turn, 0, turn)
    put(vibration.change, 0, change)
    put(vibration.q, 0, q)
    put(vibration.omega, 0, omega)


@inlinable
def _filter(Y: Array, power: Array, value: Vec) -> None:
    """Pass x and y through a bank of resonators, and average the power in each."""
    for k in range(_BANDS):
        square = 0.0
        for i in range(2):
            y = _POLES[k] * complex(Y[k, i, 0], Y[k, i, 1]) + value[i]
            Y[k, i, 0], Y[k, i, 1] = y.real, y.imag
            square += (y.real**2 + y.imag**2) * (1.0 - _FADING**2) / 2
        power[k] += (square - power[k]) / _AVERAGED


@inlinable
def _peak(vibration: Vibration) -> float:
    """(rad/s)², the most power in a band where nothing but the gyro's noise explains it."""
    w, curvature = vibration.power[_DISAGREEMENT], vibration.power[_CURVATURE]
    peak = attitude_noise = 0.0
    for k in range(_QUICK, _BANDS):
        attitude_noise += w[k] / _DIFFERENCED[k] / (_BANDS - _QUICK)
        quick = curvature[k] / _DIFFERENCED[k] ** 2
        if quick > WRECKING**2:  # a knock is quick too, so only a strong vibration counts here
            peak = max(peak, quick)
    looks = 2.0 * vibration.filled * _AVERAGED * (1.0 - _FADING)  # that are independent
    margin = _SIGNIFICANT / math.sqrt(looks) + _TAIL / looks
    for k in range(_LOWEST, _QUICK):
        floor, motion = attitude_noise * _DIFFERENCED[k], curvature[k] / _DIFFERENCED[k] ** 2
        excess = w[k] - floor - _MOTION_SHARE * motion
        if excess > margin * floor:
            peak = max(peak, excess)
    return peak / vibration.filled
