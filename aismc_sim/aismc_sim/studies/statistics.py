"""Statistics for comparing controllers on a few seeds. Lower scores are better.

A failed run scores infinity. It can still be ranked, but it leaves the mean undefined, because a
mean of only the surviving runs would look too good.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from aismc_control.maths.vector import Array

CONFIDENCE = 0.95
_TAIL = (1.0 - CONFIDENCE) / 2


class Interval(NamedTuple):
    """An estimate and its confidence interval. NaN where the runs cannot give a value."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2


class Paired(NamedTuple):
    """One controller against another, on the seeds that both flew."""

    difference: Interval
    ratio: Interval  # of the means
    wins: int
    losses: int
    p: float  # two-sided: a paired t-test, or a sign test if any run failed

    @property
    def better(self) -> bool:
        mean = self.difference.value
        return self.wins > self.losses if math.isnan(mean) else mean < 0.0


def mean(values: Array) -> Interval:
    """The mean, with Student's t interval."""
    if len(values) == 0 or not np.isfinite(values).all():
        return Interval()
    centre = float(values.mean())
    if len(values) == 1:
        return Interval(centre)
    margin = _student(len(values)) * float(values.std(ddof=1)) / math.sqrt(len(values))
    return Interval(centre, centre - margin, centre + margin)


def share(hits: int, count: int) -> Interval:
    """The share of hits, with Clopper and Pearson's exact interval."""
    if count == 0:
        return Interval()
    low = special.betaincinv(hits, count - hits + 1, _TAIL) if hits else 0.0
    high = special.betaincinv(hits + 1, count - hits, 1 - _TAIL) if hits < count else 1.0
    return Interval(hits / count, float(low), float(high))


def percentile(values: Array, percent: float) -> float:
    """The lowest score that `percent` of the runs did not exceed."""
    return float(np.percentile(values, percent, method="inverted_cdf")) if len(values) else math.nan


def paired(ours: Array, theirs: Array) -> Paired:
    """Compare scores seed by seed. One array may be longer, if the study was cut short."""
    count = min(len(ours), len(theirs))
    ours, theirs = ours[:count], theirs[:count]
    wins, losses = int(np.sum(ours < theirs)), int(np.sum(ours > theirs))
    if count == 0 or not np.isfinite(ours + theirs).all():
        p = min(1.0, 2 * float(special.bdtr(min(wins, losses), wins + losses, 0.5)))
        return Paired(Interval(), Interval(), wins, losses, p)
    difference, p = mean(ours - theirs), math.nan
    if difference.margin > 0.0:
        t = abs(difference.value) / difference.margin * _student(count)
        p = 2 * float(special.stdtr(count - 1, -t))
    elif count > 1:
        p = float(difference.value == 0.0)
    return Paired(difference, _ratio(ours, theirs), wins, losses, p)


def unpaired(ours: Array, theirs: Array) -> Paired:
    """Compare runs that share no seed, such as real trials.

    p is from Welch's t-test. If any run failed, it is from Mann and Whitney's test of ranks, and
    `wins` and `losses` count all the pairs of one run from each side.
    """
    if not (len(ours) and len(theirs)):
        return Paired(Interval(), Interval(), 0, 0, math.nan)
    wins, losses = int(np.sum(ours[:, None] < theirs)), int(np.sum(ours[:, None] > theirs))
    if not np.isfinite([*ours, *theirs]).all():
        from scipy.stats import mannwhitneyu  # slow to load

        p = float(mannwhitneyu(ours, theirs).pvalue) if wins + losses else math.nan
        return Paired(Interval(), Interval(), wins, losses, p)
    top, bottom = float(ours.mean()), float(theirs.mean())
    gap, counts = top - bottom, np.array([len(ours), len(theirs)])
    if counts.min() < 2 or not (np.ptp(ours) or np.ptp(theirs)):  # the scatter is not known
        ratio = Interval(top / bottom) if bottom else Interval()
        return Paired(Interval(gap), ratio, wins, losses, math.nan)
    variances = np.array([ours.var(ddof=1), theirs.var(ddof=1)]) / counts  # of the means
    freedom = variances.sum() ** 2 / np.sum(variances**2 / (counts - 1))  # Welch and Satterthwaite
    student, error = float(special.stdtrit(freedom, 1 - _TAIL)), math.sqrt(variances.sum())
    difference = Interval(gap, gap - student * error, gap + student * error)
    p = 2 * float(special.stdtr(freedom, -abs(gap) / error))
    return Paired(
        difference, _fieller(top, bottom, np.diag(variances) * student**2), wins, losses, p
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted by Holm's method, since one of many tests may well pass by chance."""
    tested = sorted((p, index) for index, p in enumerate(p_values) if not math.isnan(p))
    adjusted, floor = list(p_values), 0.0
    for rank, (p, index) in enumerate(tested):
        adjusted[index] = floor = max(floor, min(1.0, p * (len(tested) - rank)))
    return adjusted


def _student(count: int) -> float:
    return float(special.stdtrit(count - 1, 1 - _TAIL))


def _ratio(ours: Array, theirs: Array) -> Interval:
    top, bottom, count = float(ours.mean()), float(theirs.mean()), len(ours)
    if count == 1:
        return Interval(top / bottom) if bottom else Interval()
    return _fieller(top, bottom, np.cov(ours, theirs) * _student(count) ** 2 / count)


def _fieller(top: float, bottom: float, spread: Array) -> Interval:
    """Fieller's interval: every r for which top − r·bottom may be zero.

    `spread` is the covariance of the two means, times the square of Student's t.
    """
    if bottom == 0.0:
        return Interval()
    a, b, c = bottom**2 - spread[1, 1], top * bottom - spread[0, 1], top**2 - spread[0, 0]
    if a <= 0.0:  # the divisor may be zero
        return Interval(top / bottom)
    root = math.sqrt(max(b * b - a * c, 0.0))
    return Interval(top / bottom, float((b - root) / a), float((b + root) / a))
