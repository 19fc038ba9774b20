"""Turbulence: a random force and moment on each body axis, which the thrusters make stronger."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise, repeat

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_sim.tanks.water import Turbulence

NOISE_BLOCK = 2000  # steps for which the noise is drawn at once

_KARMAN = 1.339  # makes T the integral of the von Kármán spectrum's autocorrelation
_CUTOFF_ORDER = 4  # of the Butterworth filter that ends that spectrum
_FILTER_SPAN = 10  # correlation times, or periods of the cutoff, that its filter remembers


@dataclass
class Eddies:
    """An Ornstein-Uhlenbeck process on each axis. With no decay, it is the noise that drives it."""

    calm: Floats  # N and N m, the standard deviation with the thrusters off
    wake: Floats  # what one newton of mean thrust adds to that, in quadrature
    decay: float  # of the process over one step
    wake_decay: float  # of `stirring` over one step
    state: Array  # of unit variance
    stirring: float = 0.0  # N, the mean thrust that the water still remembers

    @staticmethod
    def of(spec: Turbulence, step: float, random: np.random.Generator) -> "Eddies":
        first_order = spec.spectrum == "first_order"
        return packed(
            Eddies(
                calm=[spec.force] * 3 + [spec.moment] * 3,
                wake=[spec.wake_force] * 3 + [spec.wake_moment] * 3,
                decay=math.exp(-step / spec.correlation_time) if first_order else 0.0,
                wake_decay=math.exp(-step / spec.wake_time) if spec.wake_time else 0.0,
                state=random.standard_normal(6),
            )
        )


@inlinable
def stir(eddies: Eddies, f: Array, noise: Array, wrench: Array) -> None:
    """One exact step of the turbulence, into `wrench`. The thrusters' forces f make it stronger."""
    mean_thrust = 0.0
    for i in range(THRUSTER_COUNT):
        mean_thrust += abs(f[i]) / THRUSTER_COUNT
    eddies.stirring = max(mean_thrust, eddies.wake_decay * eddies.stirring)
    x, a = eddies.state, eddies.decay
    for axis in range(6):
        x[axis] = a * x[axis] + math.sqrt(1 - a**2) * noise[axis]
        sigma = math.sqrt(eddies.calm[axis] ** 2 + (eddies.wake[axis] * eddies.stirring) ** 2)
        wrench[axis] = sigma * x[axis]


def noise_blocks(spec: Turbulence, step: float, random: np.random.Generator) -> Iterator[Array]:
    """What drives the eddies: NOISE_BLOCK×6 at a time, of unit variance."""
    if spec.spectrum == "von_karman":
        return _filtered(_von_karman(spec, step), random)
    return (random.standard_normal((NOISE_BLOCK, 6)) for _ in repeat(None))


def run_ahead(eddies: Eddies, blocks: Iterator[Array], steps: int) -> Iterator[Array]:
    """Moves the eddies on by `steps`, as `stir` would, and returns the noise that follows."""
    count, rest = divmod(steps, NOISE_BLOCK)
    past, a = np.vstack(list(islice(blocks, count + 1))), eddies.decay
    weights = math.sqrt(1 - a**2) * a ** np.arange(steps)[::-1]
    eddies.state[:] = a**steps * eddies.state + weights @ past[:steps]
    pairs = pairwise(chain([past[-NOISE_BLOCK:]], blocks))
    return (np.vstack([block[rest:], following[:rest]]) for block, following in pairs)


def _von_karman(spec: Turbulence, step: float) -> Array:
    """The taps of a filter that gives white noise the spectrum (1 + (1.339 T ω)²)^(−5/6)."""
    T = spec.correlation_time
    blocks = math.ceil(_FILTER_SPAN * max(T, 1 / spec.cutoff) / step / NOISE_BLOCK)
    hertz = np.fft.rfftfreq(blocks * NOISE_BLOCK, step)
    power = (1 + (_KARMAN * T * 2 * math.pi * hertz) ** 2) ** (-5 / 6)
    power /= 1 + (hertz / spec.cutoff) ** (2 * _CUTOFF_ORDER)
    taps = np.fft.fftshift(np.fft.irfft(np.sqrt(power)))
    return np.asarray(taps / np.linalg.norm(taps))


def _filtered(taps: Array, random: np.random.Generator) -> Iterator[Array]:
    """Endless white noise through the filter, by the overlap-save method."""
    size = len(taps)
    response = np.fft.rfft(taps, 2 * size)[:, None]
    white = random.standard_normal((size, 6))
    while True:
        white = np.vstack([white[-size:], random.standard_normal((size, 6))])
        coloured = np.fft.irfft(response * np.fft.rfft(white, axis=0), axis=0)[size:]
        yield from np.split(np.ascontiguousarray(coloured), size // NOISE_BLOCK)
