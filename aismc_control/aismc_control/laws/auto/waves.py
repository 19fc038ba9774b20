"""Finds the waves in a signal, and keeps each as an oscillator among a Kalman filter's states.

On each axis of the tank, a wave is the real part of a phasor w. This turns at the wave's frequency
Ω, and forgets its phase in the time τ_w:

    ẇ = (i Ω − 1/τ_w) w + white noise

The frequencies are the peaks of a running periodogram. The signal includes what the oscillators
already explain, so a peak stays while its wave does.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.kalman import KalmanFilter, restart
from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, vec

MOST_WAVES = 2  # in one band
PHASOR = 6  # states for each wave: Re w on the three axes, and then Im w

_BINS = 40
_SEARCH_PERIOD = 0.5  # s
_FOUND, _LOST = 4.5, 2.5  # a peak's height over the periodogram's floor, to begin and end a wave
_PEAK_WIDTH = 3  # bins to each side that belong to one wave


@dataclass
class Waves:
    """The waves in one band of frequencies."""

    count: float  # of oscillators
    first: float  # the index of their first state in the filter's x
    lowest: float  # rad/s, the first bin's frequency
    spacing: float  # rad/s between bins. The periodogram remembers for its inverse
    coherence: float  # τ_w, s
    noise_time: float  # s, the correlation time of the signal's noise
    frequency: Array  # Ω, rad/s, of each wave; zero if there is none
    variance: Array  # of each wave on each axis
    spectrum: Array  # the Fourier transform: by bin, by axis, and real and imaginary
    power: Array  # of each bin, weighted so that the noise gives a level floor
    window: float  # s, the integral of the transform's fading window
    time: float  # s for which it has listened
    searched_at: float  # s of that time


def new_waves(
    count: int, first: int, band: tuple[float, float], coherence: float, noise_time: float
) -> Waves:
    return packed(
        Waves(
            count=count,
            first=first,
            lowest=band[0],
            spacing=(band[1] - band[0]) / _BINS,
            coherence=coherence,
            noise_time=noise_time,
            frequency=np.zeros(MOST_WAVES),
            variance=np.zeros((MOST_WAVES, 3)),
            spectrum=np.zeros((_BINS, 3, 2)),
            power=np.zeros(_BINS),
            window=0.0,
            time=0.0,
            searched_at=0.0,
        )
    )


@inlinable
def wave_sum(waves: Waves, x: Array) -> Vec:
    """Σ Re w, from the filter's state."""
    total = Vec(0.0, 0.0, 0.0)
    for wave in range(int(waves.count)):
        total = total + vec(x, int(waves.first) + PHASOR * wave)
    return total


@inlinable
def phasor_change(waves: Waves, wave: int, span: float) -> complex:
    """The factor by which w changes in `span`, s."""
    angle, size = waves.frequency[wave] * span, math.exp(-span / waves.coherence)
    return complex(size * math.cos(angle), size * math.sin(angle))


@inlinable
def advance_waves(waves: Waves, ekf: KalmanFilter, span: float) -> None:
    """Turn each phasor on by `span`, s, and its rows and columns of P with it."""
    x, P, size = ekf.x, ekf.P, int(ekf.used)
    for wave in range(MOST_WAVES):
        if waves.frequency[wave]:
            z = phasor_change(waves, wave, span)
            c, s = z.real, z.imag
            for axis in range(3):
                a = int(waves.first) + PHASOR * wave + axis
                b = a + 3
                x[a], x[b] = c * x[a] - s * x[b], s * x[a] + c * x[b]
                for j in range(size):
                    P[a, j], P[b, j] = c * P[a, j] - s * P[b, j], s * P[a, j] + c * P[b, j]
                for j in range(size):
                    P[j, a], P[j, b] = c * P[j, a] - s * P[j, b], s * P[j, a] + c * P[j, b]
                P[a, a] += waves.variance[wave, axis] * (1.0 - c * c - s * s)
                P[b, b] += waves.variance[wave, axis] * (1.0 - c * c - s * s)


@inlinable
def find_waves(
    waves: Waves, ekf: KalmanFilter, unexplained: Vec, dt: float, searches: bool
) -> None:
    """Add a tick to the periodogram. `unexplained` is the signal less `wave_sum`."""
    if not waves.count:
        return
    signal, fading = (unexplained + wave_sum(waves, ekf.x)) * dt, math.exp(-dt * waves.spacing)
    waves.time, waves.window = waves.time + dt, waves.window * fading + dt
    angle, step = waves.lowest * waves.time, waves.spacing * waves.time
    turn = complex(math.cos(angle), math.sin(angle))
    next_bin, Y = complex(math.cos(step), math.sin(step)), waves.spectrum
    for k in range(_BINS):
        for axis in range(3):
            Y[k, axis, 0] = fading * Y[k, axis, 0] + signal[axis] * turn.real
            Y[k, axis, 1] = fading * Y[k, axis, 1] + signal[axis] * turn.imag
        turn *= next_bin
    if searches and waves.time - waves.searched_at >= _SEARCH_PERIOD:
        waves.searched_at = waves.time
        _search(waves, ekf)


@inlinable
def _search(waves: Waves, ekf: KalmanFilter) -> None:
    """Each wave follows its own peak. A free oscillator takes the highest peak that is left."""
    power, log_floor = waves.power, 0.0
    for k in range(_BINS):
        whitening = 1.0 + ((waves.lowest + k * waves.spacing) * waves.noise_time) ** 2
        power[k] = whitening * (_power(waves, k, 0) + _power(waves, k, 1) + _power(waves, k, 2))
        log_floor += math.log(power[k] + 1e-30) / _BINS  # peaks hardly raise a geometric mean
    for wave in range(int(waves.count)):
        was_there, first = waves.frequency[wave] > 0.0, int(waves.first) + PHASOR * wave
        k = _highest_peak(waves, wave)
        is_there = k > 0 and power[k] > (_LOST if was_there else _FOUND) * math.exp(log_floor)
        waves.frequency[wave] = 0.0
        if is_there:  # with a fading window, 1 / power is a parabola round the peak
            below, at, above = 1.0 / power[k - 1], 1.0 / power[k], 1.0 / power[k + 1]
            between = (below - above) / (2.0 * (below - 2.0 * at + above))
            waves.frequency[wave] = waves.lowest + (k + between) * waves.spacing
        for axis in range(3):
            variance = is_there * 2.0 * _power(waves, k, axis) / waves.window**2
            waves.variance[wave, axis] = variance
            if is_there != was_there:
                restart(ekf, first + axis, 0.0, variance)
                restart(ekf, first + 3 + axis, 0.0, variance)


@inlinable
def end_of_states(waves: Waves) -> float:
    """The index in x after the last wave's states, or zero if there is no wave."""
    end = 0.0
    for wave in range(MOST_WAVES):
        end = waves.first + PHASOR * (wave + 1) if waves.frequency[wave] else end
    return end


@inlinable
def _highest_peak(waves: Waves, wave: int) -> int:
    """Its bin, or 0 for none. It is near this wave's frequency, if it has one, and no other's."""
    power, best = waves.power, 0
    for k in range(1, _BINS - 1):
        fits = power[k - 1] < power[k] > power[k + 1] and (best == 0 or power[k] > power[best])
        for other in range(MOST_WAVES):
            if waves.frequency[other]:
                bins_away = (waves.frequency[other] - waves.lowest) / waves.spacing - k
                fits = fits and (abs(bins_away) < _PEAK_WIDTH) == (other == wave)
        best = k if fits else best
    return best


@inlinable
def _power(waves: Waves, k: int, axis: int) -> float:
    return float(waves.spectrum[k, axis, 0] ** 2 + waves.spectrum[k, axis, 1] ** 2)
